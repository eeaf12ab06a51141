#!/bin/sh
# zip.sh ROOT VERSION MACHINE ZIP makes the add-on from what install.sh has put under ROOT. ZIP is a whole path.
set -eu
root=$1 version=$2 machine=$3 zip=$4
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
addon=$work/service.aspectd

cp -R packaging/kodi/addon "$addon"
sed -i "s/@VERSION@/$version/; s/@MACHINE@/$machine/" "$addon/addon.xml"
cp -R "$root/usr/bin" "$root/usr/share/aspectd/boards/kodi.toml" "$root/usr/share/doc/aspectd/NOTICES" "$addon"
cp LICENSE "$addon/LICENSE.txt"

cd "$work"
find . -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
find service.aspectd | LC_ALL=C sort | TZ=UTC zip -q -X -@ "$zip"
