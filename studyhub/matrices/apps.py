from django.apps import AppConfig

from transforms.methods.onnx_runtime import Limits, confine

#: For every ONNX model that the platform runs: in jobs, on pages and in commands.
MODEL_LIMITS = Limits(memory_mb=2000, seconds=20)


class MatricesConfig(AppConfig):
    name = "studyhub.matrices"

    def ready(self) -> None:
        confine(MODEL_LIMITS)
