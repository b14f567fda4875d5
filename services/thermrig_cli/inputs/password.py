"""A password from the user. It is never a flag, which other users and the shell's history would see."""

import getpass
import sys

from thermrig.errors import InputError


def asked_password(*, is_new: bool = False) -> str:
    if not sys.stdin.isatty():
        return sys.stdin.readline().rstrip("\r\n")
    password = getpass.getpass()
    if is_new and password != getpass.getpass("Again: "):
        raise InputError("the two differ.", "password")
    return password
