#!/bin/sh
# Turns what git describe says into a version that dpkg and opkg accept and order.
#
#   v1.2.0          1.2.0
#   v1.2.0-rc1      1.2.0~rc1          before 1.2.0
#   v1.2.0-3-g1a2b  1.2.0+3.g1a2b      after it
#   1a2b3c4         0.0.0+57.1a2b3c4   no tag: 57 is the number of commits
#   devel           0.0.0+0.devel      no git
set -eu
version=${1:-devel}
case $version in
v[0-9]* | [0-9]*.*) version=${version#v} ;;
*) version=0.0.0+$(git rev-list --count HEAD 2>/dev/null || echo 0).$version ;;
esac
printf '%s\n' "$version" | LC_ALL=C sed -E '
	s/-dirty$/+dirty/
	s/-([0-9]+)-(g[0-9a-f]+)/+\1.\2/
	s/^([0-9.]+)-/\1~/
	s/[^A-Za-z0-9.+~]/./g'
