"""One protocol a file, each registered in ``transforms.evaluation.registry``."""
