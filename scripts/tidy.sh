#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tidy.sh FILE FLAG...
#
# Runs clang-tidy, which takes seconds a file, unless it has passed the very same input before in
# any checkout: the same program, settings, flags, source and headers, the system's included.
set -euo pipefail
shopt -s inherit_errexit

file=$1
shift
passed=${XDG_CACHE_HOME:-$HOME/.cache}/soe/tidy

inputs=$(${CC:-cc} "$@" -M -MT '' "$file" | tr -d ':\134')
# shellcheck disable=SC2086 # a list of files
key=$({
	printf '%s\n' "$@"
	stat -L -c '%s %Y' "$(command -v clang-tidy)"
	find .clang-tidy "${file%%/*}" -name .clang-tidy -exec cat {} +
	sha256sum $inputs
} | sha256sum | cut -d' ' -f1)

if [ ! -e "$passed/$key" ]; then
	clang-tidy --quiet "$file" -- "$@"
	mkdir -p "$passed"
	touch "$passed/$key"
fi
