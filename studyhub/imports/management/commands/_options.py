"""Options that several commands share."""

from argparse import ArgumentParser


def add_fact_arguments(parser: ArgumentParser) -> None:
    facts = parser.add_argument_group("if files lack their rate, unit or lead order, or state them wrongly")
    facts.add_argument("--rate", dest="rate_hz", type=float, metavar="HZ", help="The sampling rate.")
    facts.add_argument("--unit", help="uV, mV, V, or the size of one count, such as 5uV.")
    facts.add_argument(
        "--leads",
        metavar="NAMES",
        help="The columns in order, such as I,II,V1 (- skips one); or standard-12; or numbered.",
    )
    facts.add_argument(
        "--overrule",
        action="store_true",
        help="Use the rate, unit and leads given even where a file states others.",
    )
    facts.add_argument(
        "--array", metavar="NAME", help="The array to read, in a MATLAB, NumPy or HDF5 file that has several."
    )
