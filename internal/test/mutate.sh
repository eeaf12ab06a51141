#!/usr/bin/env bash
# Runs go-gremlins on each package that is named, and prints the mutants that its tests miss.
# "make mutate" sets GO and GREMLINS.
set -euo pipefail

# Gremlins runs whatever "go" is on the PATH, and only for the mutated package. Under that name this
# script adds the tests that belong with it. Only the short tests are run.
as_go() {
	local cover=("${@:1:$#-1}") output package
	[ "$1" = test ] || exec "$REAL_GO" "$@"
	# shellcheck disable=SC2086 # TESTS is a list
	[[ $* != *-coverprofile* ]] || exec "$REAL_GO" "${cover[@]}" -short -count 1 $TESTS
	for package in $TESTS; do
		# A mutant that loops for ever is ended by the CPU that it uses, however busy the machine is.
		output=$("$REAL_GO" test -short -failfast -vet off -ldflags '-s -w' -timeout 1m \
			-exec 'prlimit --cpu=10 --as=8000000000' "$package" 2>&1) && continue
		[[ $output == *'[build failed]'* ]] && exit 2 # not viable
		exit 1                                        # killed
	done
}

if [ "$(basename "$0")" = go ]; then
	as_go "$@"
	exit
fi

tools=$(mktemp -d)
trap 'rm -rf "$tools"' EXIT
GOBIN=$tools "$GO" install "$GREMLINS"
ln -s "$(realpath "$0")" "$tools/go"
REAL_GO=$(command -v "$GO")
module=$("$GO" list -m)
export RAPID_SHRINKTIME=0s REAL_GO TESTS GOFLAGS="${GOFLAGS:-} -trimpath"
for package in "$@"; do
	TESTS=$module/$package
	[ "$package" != internal/timeline ] || TESTS+=" $module/demux"
	echo "$package"
	PATH=$tools:$PATH gremlins unleash --coverpkg "$module/$package" --timeout-coefficient 100 --output-statuses lct "./$package"
done
