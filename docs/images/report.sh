#!/bin/sh
# Makes report.png: the demo stream's page, cut down to its timeline and two changes.
# Needs Go, ffmpeg and Chromium. The picture is set in Inter where that font is installed.
set -eu
cd "$(dirname "$0")/../.."
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

go run ./cmd/aspectctl sim --report "$work/page.html" testdata/demo.ts >/dev/null
echo '<style>nav, footer, section:not(#timeline, #changes), #changes > :not(#change-3, #change-6) { display: none }</style>' >>"$work/page.html"

# Chromium does not start as root with its sandbox.
[ "$(id -u)" != 0 ] || set -- --no-sandbox
chromium "$@" --headless --disable-gpu --no-first-run --disable-background-networking --disable-component-update \
	--user-data-dir="$work/profile" --hide-scrollbars --window-size=1000,912 \
	--screenshot="$work/page.png" "file://$work/page.html" 2>/dev/null
ffmpeg -v error -y -i "$work/page.png" -vf 'split[a][b];[a]palettegen[p];[b][p]paletteuse=dither=none' docs/images/report.png
