# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# Bash completion. soectl works it out from its own tables, and answers with "files", or with
# "endings" and each way in which the last word may go on, quoted already. Tags are users' text, so
# nothing here may expand the answer, as compgen -W would.

_soectl() {
	local answer ending

	COMPREPLY=()
	mapfile -t answer < <("$1" --complete "${COMP_LINE:0:COMP_POINT}" 2>/dev/null)
	if [[ ${answer[0]-} == files ]]; then
		compopt -o default
		return
	fi
	for ending in "${answer[@]:1}"; do
		COMPREPLY+=("$2$ending")
	done
	if [[ ${COMPREPLY[0]-} == *= ]]; then
		compopt -o nospace
	fi
}

complete -F _soectl soectl
