#!/bin/sh
# Prints the licence of everything that is linked into the two programs.
set -eu

# notice NAME FILE... fails unless one of the files exists.
notice() {
	printf '\n======== %s ========\n\n' "$1"
	name=$1 found=
	shift
	for file; do
		if [ -f "$file" ]; then
			cat "$file"
			found=yes
		fi
	done
	[ "$found" ] || { echo "$0: $name has no licence file" >&2 && exit 1; }
}

echo "aspectd and aspectctl hold the following work of others."

# Some distributions move the file out of GOROOT, and Debian names it copyright.
goroot=$("$GO" env GOROOT)
if [ -f "$goroot/LICENSE" ]; then
	notice Go "$goroot/LICENSE"
else
	notice Go /usr/share/licenses/go*/LICENSE /usr/share/doc/golang-*-src/copyright
fi

# The Go fonts have a licence of their own, beside that of their module.
linked=$("$GO" list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/...)
printf '%s\n' "$linked" | sort -u | while read -r module dir; do
	notice "$module" "$dir"/[Ll][Ii][Cc][Ee][Nn]* "$dir"/COPYING* "$dir"/NOTICE* "$dir/font/gofont/ttfs/README"
done
