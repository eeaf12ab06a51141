#!/bin/sh
# make dist: a .deb, an .ipk and a tarball for each machine in ARCHES. It needs GNU tar.
# The Makefile sets GO, GO_LDFLAGS, NFPM, VERSION, ARCHES and DIST.
set -eu
umask 022
version=$(packaging/version.sh "$VERSION")
: "${SOURCE_DATE_EPOCH:=$(git log -1 --format=%ct 2>/dev/null || date +%s)}"
: "${MAINTAINER:=The aspectd authors}"
export SOURCE_DATE_EPOCH MAINTAINER

mkdir -p "$DIST"
dist=$(cd "$DIST" && pwd)
rm -f "$dist"/aspectd_*.deb "$dist"/aspectd_*.ipk "$dist"/aspectd_*.tar.gz
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp packaging/postinst packaging/prerm "$work"

# The tarball lists no directory but ours, so that it changes no mode and
# replaces no link. It has no configuration, as tar would overwrite the user's.
tarball() {
	find . \( ! -type d -o -path '*/aspectd*' \) ! -path ./etc/aspectd/aspectd.conf | LC_ALL=C sort >../files
	tar -c -z -f "$1" --no-recursion -T ../files --format ustar --owner 0 --group 0 --numeric-owner
}

for arch in $ARCHES; do
	case $arch in
	armv7) goarch=arm deb=armhf ipk=armv7ahf-vfp ;;
	arm64) goarch=arm64 deb=arm64 ipk=aarch64 ;;
	amd64) goarch=amd64 deb=amd64 ipk=x86_64 ;;
	*) echo "$arch: ARCHES takes armv7, arm64 and amd64" >&2 && exit 2 ;;
	esac
	ipk=${IPK_ARCH:-$ipk}
	GOOS=linux GOARCH=$goarch GOARM=7 PREFIX=/usr SYSCONFDIR=/etc DESTDIR=$work/$arch packaging/install.sh install
	sed "s/@VERSION@/$version/; s/@DEB_ARCH@/$deb/; s/@IPK_ARCH@/$ipk/" packaging/nfpm.yaml >"$work/nfpm.yaml"
	(
		cd "$work/$arch"
		find . -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
		"$GO" run "$NFPM" package -f ../nfpm.yaml -p deb -t "$dist/aspectd_${version}_$deb.deb"
		"$GO" run "$NFPM" package -f ../nfpm.yaml -p ipk -t "$dist/aspectd_${version}_$ipk.ipk"
		tarball "$dist/aspectd_${version}_$arch.tar.gz"
	)
done
cd "$dist"
sha256sum aspectd_* >SHA256SUMS
