# SPDX-License-Identifier: GPL-2.0-or-later
#
# awk -f interface-page.awk INTERFACE.xml PAGE.scd
#
# Prints the page with the interfaces in place of its marker. The XML has one element a line. A
# member whose comment is missing, or does not begin with its name, is an error.

function attribute(name) {
	if (!match($0, " " name "=\"[^\"]*\""))
		return ""
	return substr($0, RSTART + length(name) + 3, RLENGTH - length(name) - 4)
}

function escape(text) {
	gsub(/[*_]/, "\\\\&", text)
	return text
}

function take_comment(name, text) {
	if (index(comment, name ":") != 1) {
		print FILENAME ":" FNR ": " name " has no comment" >"/dev/stderr"
		failed = 1
	}
	text = substr(comment, length(name) + 2)
	gsub(/^[ \n]+|[ \n]+$/, "", text)
	comment = ""
	text = escape(text)
	# At the start of a line, that would begin a list.
	sub(/^-/, "\\-", text)
	gsub(/\n-/, "\n\\-", text)
	return text
}

function end_member() {
	gsub(/\n/, "\n\t", about)
	if (kind == "property")
		signature = " (" type (silent ? "; not announced" : "") ")"
	else
		signature = "(" given ")" (returned ? " → (" returned ")" : "")
	members[kind] = members[kind] "*" member "*" escape(signature) "\n\t" about "\n\n"
	kind = ""
}

function list(heading, which) {
	if (members[which])
		interfaces = interfaces "## " heading "\n\n" members[which]
	members[which] = ""
}

FILENAME != ARGV[1] {
	if (/^; The build puts the interfaces here/)
		printf "%s", interfaces
	else
		print
	next
}

sub(/^ *<!-- ?/, "") {
	comment = ""
	in_comment = 1
}

in_comment {
	in_comment = !sub(/-->$/, "")
	sub(/^ +/, "")
	comment = comment (comment ? "\n" : "") $0
	next
}

/<interface / {
	interfaces = interfaces "# " attribute("name") "\n\n" take_comment(attribute("name")) "\n\n"
}

/<(method|signal|property) / {
	kind = substr($1, 2)
	member = attribute("name")
	type = attribute("type")
	about = take_comment(member)
	given = returned = silent = ""
	if (/\/>$/)
		end_member()
}

/<arg / {
	argument = attribute("type") " " attribute("name")
	if (attribute("direction") == "out")
		returned = returned (returned ? ", " : "") argument
	else
		given = given (given ? ", " : "") argument
}

/EmitsChangedSignal" value="false"/ {
	silent = 1
}

/<\/(method|signal|property)>/ {
	end_member()
}

/<\/interface>/ {
	list("Methods", "method")
	list("Signals", "signal")
	list("Properties", "property")
}

END {
	exit failed
}
