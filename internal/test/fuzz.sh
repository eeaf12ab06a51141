#!/bin/sh
# make fuzz: runs every fuzz target in turn, as go test takes only one at a time.
set -eu
listed=$("$GO" test -list '^Fuzz' ./...) || { echo "$listed" >&2 && exit 1; }
failed=
for pair in $(echo "$listed" | awk '/^Fuzz/ { names[n++] = $1 } $1 == "ok" { for (i = 0; i < n; i++) print $2 ":" names[i]; n = 0 }'); do
	echo "== $pair"
	"$GO" test -run '^$' -fuzz "^${pair#*:}\$" -fuzztime "$FUZZTIME" -fuzzminimizetime 5x "${pair%:*}" || failed="$failed $pair"
done
[ -z "$failed" ] || { echo "failed:$failed" >&2 && exit 1; }
