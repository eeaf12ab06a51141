#!/bin/sh
# Builds the guest's boot files in DIR from Debian's armhf packages. It uses the
# host's apt sources, and leaves the host's package state alone.
#
#   vmlinuz, board.dtb   the stock kernel, and the SABRE Lite's device tree
#   busybox.cpio         BusyBox, the bus drivers, dvb-core, vivid and v4l2-ctl
#   debian.cpio          systemd and dpkg, to lay over that
#   kbuild/build         where make builds a module for that kernel
set -eu
umask 022
PATH=$PATH:/usr/sbin:/sbin
mkdir -p "${1:?usage: fetch.sh DIR}"
out=$(cd "$1" && pwd)
work=$out/work
rm -rf "$work"
mkdir -p "$work/lists/partial" "$work/archives/partial"
cd "$work"
: >status

host=$(dpkg --print-architecture)
cat >apt.conf <<EOT
APT::Architecture "armhf";
#clear APT::Architectures;
APT::Architectures { "armhf"; "$host"; };
APT::Install-Recommends "false";
APT::Sandbox::User "$(id -un)";
#clear APT::Update;
Acquire::Retries "3";
Dir::State "$work";
Dir::State::Lists "$work/lists";
Dir::State::status "$work/status";
Dir::Cache "$work";
Dir::Log "$work";
EOT
apt() { apt-get -c "$work/apt.conf" -qq "$@"; }

# with_dependencies PACKAGE... lists what an empty system would need.
with_dependencies() { apt --simulate install "$@" | awk '$1 == "Inst" { print $2 }'; }

# unpack ROOT PACKAGE... gives ROOT a merged /usr, as Debian has.
unpack() {
	root=$1
	shift
	for dir in bin lib sbin; do
		mkdir -p "$root/usr/$dir"
		ln -s "usr/$dir" "$root/$dir"
	done
	mkdir "$root.debs"
	(cd "$root.debs" && apt download "$@")
	for deb in "$root.debs"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x -C "$root" --keep-directory-symlink \
			--exclude ./usr/share/doc --exclude ./usr/share/locale --exclude ./usr/share/man --exclude gconv
	done
}

pack() { (cd "$1" && find . | sort | cpio --quiet -o -H newc -R 0:0) >"$out/$1.cpio"; }

apt update
kernel=$(apt-cache -c apt.conf depends linux-image-armmp | awk '$1 == "Depends:" { print $2; exit }')
release=${kernel#linux-image-}
unpack kernel "$kernel"
# shellcheck disable=SC2046 # one word for each package
{
	unpack busybox $(with_dependencies busybox-static v4l-utils)
	unpack debian $(with_dependencies systemd dpkg dash diffutils libc-bin perl-base init-system-helpers usr-is-merged)
}

# The headers are the guest's, and the programs that build with them are the host's.
series=$(echo "$release" | cut -d. -f1,2)
unpack kbuild "linux-headers-$release" "linux-headers-${release%-armmp}-common" "linux-kbuild-$series:$host"
ln -s "usr/src/linux-headers-$release" kbuild/build
sed -i 's|/usr/src|$(CURDIR)/..|' kbuild/build/Makefile
rm -rf "$out/kbuild"
mv kbuild "$out"

depmod -b kernel "$release"
mkdir busybox/modules
modprobe -C /dev/null -d "$work/kernel" -S "$release" --show-depends -a gpio-mxc i2c-dev i2c-imx spi-imx spidev vivid dvb-core |
	awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
	while read -r module; do
		cp "$module" busybox/modules/
		basename "$module"
	done >busybox/modules/order

pack busybox
pack debian
cp "kernel/usr/lib/$kernel/imx6q-sabrelite.dtb" "$out/board.dtb"
cp "kernel/boot/vmlinuz-$release" "$out/vmlinuz" # last, as make takes it to mean that all is there
rm -rf "$work"
