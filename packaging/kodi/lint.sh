#!/bin/sh
# Lints the add-on's script. stubs/ has the types of the little that it uses of Kodi's modules.
set -eu
cd "$(dirname "$0")"
flake8 --max-line-length 130 addon
MYPYPATH=stubs mypy --strict --python-version 3.8 --cache-dir /dev/null addon/service.py
