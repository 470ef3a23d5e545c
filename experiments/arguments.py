"""The argument parser of every command."""

import argparse
from typing import NoReturn

from experiments.errors import UserError


class Parser(argparse.ArgumentParser):
    """Reports a mistake as any other, on one line."""

    def error(self, message: str) -> NoReturn:
        raise UserError(f"{message} (see {self.prog} --help)")
