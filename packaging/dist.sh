#!/bin/sh
# make dist: a .deb, .ipk files, a tarball and Kodi's add-on for each machine in ARCHES. It needs GNU tar, ar and zip.
# The Makefile sets GO, GO_LDFLAGS, NFPM, VERSION, ARCHES and DIST.
set -eu
umask 022
version=$(packaging/version.sh "$VERSION")
: "${SOURCE_DATE_EPOCH:=$(git log -1 --format=%ct 2>/dev/null || date +%s)}"
: "${MAINTAINER:=The aspectd authors}"
export SOURCE_DATE_EPOCH MAINTAINER

mkdir -p "$DIST"
dist=$(cd "$DIST" && pwd)
rm -f "$dist"/aspectd_*.deb "$dist"/aspectd_*.ipk "$dist"/aspectd_*.tar.gz "$dist"/service.aspectd-*.zip
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cp packaging/postinst packaging/prerm packaging/nfpm.yaml "$work"

# The tarball lists no directory but ours, so that it changes no mode and
# replaces no link. It has no configuration, as tar would overwrite the user's.
tarball() {
	find . \( ! -type d -o -path '*/aspectd*' \) ! -path ./etc/aspectd/aspectd.conf | LC_ALL=C sort >../files
	tar -c -z -f "$1" --no-recursion -T ../files --format ustar --owner 0 --group 0 --numeric-owner
}

# package KIND NAME makes a .deb or an .ipk for the architecture of that name.
package() {
	sed "s/@VERSION@/$version/; s/@DEB_ARCH@/$deb/; s/@IPK_ARCH@/$2/" ../nfpm.yaml >../filled.yaml
	"$GO" run "$NFPM" package -f ../filled.yaml -p "$1" -t "$dist/aspectd_${version}_$2.$1"
}

# nfpm wraps an .ipk in a tar, which some versions of opkg cannot open. All can open an ar archive.
rewrap() (
	cd "$(mktemp -d "$work/ipk.XXXXXX")"
	tar -x -z -f "$1"
	rm "$1"
	ar rcSD "$1" debian-binary control.tar.gz data.tar.gz
)

# opkg takes a package only under a name that the box lists, and boxes differ.
for arch in $ARCHES; do
	case $arch in
	armv7) goarch=arm deb=armhf ipks="armv7ahf-vfp cortexa15hf-neon-vfpv4" ;;
	arm64) goarch=arm64 deb=arm64 ipks=aarch64 ;;
	amd64) goarch=amd64 deb=amd64 ipks=x86_64 ;;
	mipsel) goarch=mipsle deb=mipsel ipks="mips32el mips32el-nf" ;;
	*) echo "$arch: ARCHES takes armv7, arm64, amd64 and mipsel" >&2 && exit 2 ;;
	esac
	# Some MIPS boxes have no floating-point unit. Being static, soft float runs on the others too.
	GOOS=linux GOARCH=$goarch GOARM=7 GOMIPS=softfloat PREFIX=/usr SYSCONFDIR=/etc DESTDIR=$work/$arch packaging/install.sh install
	(
		cd "$work/$arch"
		find . -exec touch -d "@$SOURCE_DATE_EPOCH" {} +
		package deb "$deb"
		for ipk in ${IPK_ARCH:-$ipks}; do
			package ipk "$ipk"
			rewrap "$dist/aspectd_${version}_$ipk.ipk"
		done
		tarball "$dist/aspectd_${version}_$arch.tar.gz"
	)
	[ "$arch" = mipsel ] || packaging/kodi/zip.sh "$work/$arch" "$version" "$arch" "$dist/service.aspectd-$version-$arch.zip"
done
cd "$dist"
find . -maxdepth 1 \( -name 'aspectd_*' -o -name 'service.aspectd-*' \) -printf '%P\n' | LC_ALL=C sort | xargs sha256sum >SHA256SUMS
