#!/bin/sh
# make install and make uninstall. Every package is made from what this installs.
# The Makefile sets GO, GO_LDFLAGS, PREFIX, SYSCONFDIR and DESTDIR.
set -eu
umask 022

# The two paths are written into a unit, a script and a sed command.
for path in "$PREFIX" "$SYSCONFDIR"; do
	case $path in
	[!/]* | *[!A-Za-z0-9/._+-]*)
		echo "$path: PREFIX and SYSCONFDIR must be absolute, and of letters, digits and /._+- only" >&2
		exit 2
		;;
	esac
done
prefix=${DESTDIR:-}$PREFIX
share=$prefix/share
etc=${DESTDIR:-}$SYSCONFDIR

# put MODE FILE copies standard input. The rename spares a program that is running.
put() {
	mkdir -p "${2%/*}"
	cat >"$2.new"
	chmod "$1" "$2.new"
	mv -f "$2.new" "$2"
}

put_all() {
	dir=$1
	shift
	for file; do
		[ ! -f "$file" ] || put 644 "$dir/${file##*/}" <"$file"
	done
}

fill_in() { sed "s|@PREFIX@|$PREFIX|g; s|@SYSCONFDIR@|$SYSCONFDIR|g" "packaging/$1" >"$work/$1"; }

# manual lists the pages and all that they link to, so that the links work where they are installed.
manual() {
	for page in README.md docs/*/*.md; do
		echo "$page"
		grep -oE '(\]\(|(src|href)="|^\[[^]]*\]: +)[^"#) ]+' "$page" | sed -E 's/^(\]\(|[a-z]*="|.*\]: +)//' | while read -r target; do
			target=$(dirname "$page")/$target
			[ ! -e "$target" ] || find "$target" -type f
		done
	done | sed -e 's|^\./||' -e :up -e 's|[^/.][^/]*/\.\./||' -e 't up' | grep -v '^\.\./' | sort -u
}

completion_file() {
	case $2 in
	bash) echo "$share/bash-completion/completions/$1" ;;
	zsh) echo "$share/zsh/site-functions/_$1" ;;
	fish) echo "$share/fish/vendor_completions.d/$1.fish" ;;
	esac
}

# build_daemon leaves inlining out of the packages that do no work for each packet:
# those for flags, files, connections and the console. That saves about 390 kB on ARMv7.
build_daemon() {
	set --
	for package in github.com/spf13/... github.com/pelletier/... github.com/pion/sdp/... \
		encoding/json fmt go/... log/slog net net/url reflect regexp/... text/template/... vendor/... \
		./boards ./daemon ./hal/kodi ./hal/memo ./hal/mpv ./internal/cli ./internal/conffile ./internal/console \
		./internal/event ./internal/input/httpstream/... ./internal/ip/sdpfile ./internal/settings ./internal/text/...; do
		set -- "$@" -gcflags "$package=-l"
	done
	"$GO" build -trimpath -ldflags "$GO_LDFLAGS" "$@" -o "$work/bin/" ./cmd/aspectd
}

# prepare does all that can fail before anything is installed. The completions and man pages
# come from the host's own build, as GOARCH may name another machine.
prepare() {
	export CGO_ENABLED=0
	build_daemon
	"$GO" build -trimpath -ldflags "$GO_LDFLAGS" -o "$work/bin/" ./cmd/aspectctl
	for program in aspectd aspectctl; do
		for shell in bash zsh fish; do
			GOOS='' GOARCH='' "$GO" run -trimpath "./cmd/$program" completion $shell >"$work/$program.$shell"
		done
	done
	GOOS='' GOARCH='' "$GO" run -trimpath ./internal/lab/manpage "$work/man"
	packaging/notices.sh >"$work/NOTICES"
	for file in aspectd.conf aspectd.service aspectd.init; do
		fill_in $file
	done
}

install() {
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	prepare
	for program in aspectd aspectctl; do
		put 755 "$prefix/bin/$program" <"$work/bin/$program"
		for shell in bash zsh fish; do
			put 644 "$(completion_file $program $shell)" <"$work/$program.$shell"
		done
	done
	put_all "$share/aspectd" "$work/aspectd.conf" testdata/demo.ts
	put_all "$share/aspectd/boards" boards/builtin/*.toml
	put_all "$share/aspectd/tables" afd/tables/*.toml
	for section in 1 5 8; do
		put_all "$share/man/man$section" "$work/man/man$section"/*
	done
	manual | while read -r file; do
		put 644 "$share/doc/aspectd/$file" <"$file"
	done
	put_all "$share/doc/aspectd" "$work/NOTICES"
	put 644 "$share/doc/aspectd/copyright" <LICENSE
	put_all "$prefix/lib/systemd/system" "$work/aspectd.service"
	put 755 "$etc/init.d/aspectd" <"$work/aspectd.init"
	[ -e "$etc/aspectd/aspectd.conf" ] || put_all "$etc/aspectd" "$work/aspectd.conf"
}

uninstall() {
	for program in aspectd aspectctl; do
		rm -f "$prefix/bin/$program"
		for shell in bash zsh fish; do
			rm -f "$(completion_file $program $shell)"
		done
	done
	rm -f "$share/man/man1/aspectctl.1" "$share/man/man5"/aspectd[.-]*.5 "$share/man/man8/aspectd.8"
	rm -rf "$share/aspectd" "$share/doc/aspectd"
	rm -f "$prefix/lib/systemd/system/aspectd.service" "$etc/init.d/aspectd" "$etc/init.d/S90aspectd"
}

case ${1:-} in
install | uninstall) "$1" ;;
*) echo "usage: make install, or make uninstall" >&2 && exit 2 ;;
esac
