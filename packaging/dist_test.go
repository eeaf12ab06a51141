//go:build packaged

package packaging

import (
	"debug/buildinfo"
	"debug/elf"
	goversion "go/version"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/disttest"
	"example.com/aspectd/internal/test/testenv"
)

const maxARMv7Daemon = 7_500_000

var machines = []struct {
	goarch   string
	emulator []string
	elf      elf.Machine
	packages []string // the ends of their names
}{
	{"arm", []string{"qemu-arm"}, elf.EM_ARM, []string{"armhf.deb", "armv7ahf-vfp.ipk", "cortexa15hf-neon-vfpv4.ipk", "armv7.tar.gz"}},
	{"arm64", []string{"qemu-aarch64"}, elf.EM_AARCH64, []string{"arm64.deb", "aarch64.ipk", "arm64.tar.gz"}},
	{"amd64", []string{"qemu-x86_64"}, elf.EM_X86_64, []string{"amd64.deb", "x86_64.ipk", "amd64.tar.gz"}},
	// The 4Kc has the first MIPS32 instruction set, and no floating-point unit.
	{"mipsle", []string{"qemu-mipsel", "-cpu", "4Kc"}, elf.EM_MIPS, []string{"mipsel.deb", "mips32el.ipk", "mips32el-nf.ipk", "mipsel.tar.gz"}},
}

// member gives a line of shell that prints one archive of the package $0, as plain tar.
func member(path, name string) string {
	switch {
	case strings.HasSuffix(path, ".ipk"), strings.HasSuffix(path, ".deb"): // both are ar archives of the same three members
		return `dpkg-deb --` + map[string]string{"data": "fsys", "control": "ctrl"}[name] + `-tarfile "$0"`
	}
	return `gzip -dc "$0"`
}

func unpack(t *testing.T, path, name string) (root string) {
	t.Helper()
	root = t.TempDir()
	run(t, root, "sh", "-c", member(path, name)+" | tar -x", path)
	return root
}

func TestEachPackageRunsTheMainJob(t *testing.T) {
	for _, m := range machines {
		for _, suffix := range m.packages {
			t.Run(suffix, func(t *testing.T) {
				path := disttest.Find(t, "*_"+suffix)
				checkEntries(t, run(t, ".", "sh", "-c", member(path, "data")+" | tar -tv --numeric-owner", path))
				root := unpack(t, path, "data")
				var emulator []string
				if m.goarch != runtime.GOARCH {
					emulator = append([]string{testenv.Tool(t, m.emulator[0])}, m.emulator[1:]...)
				}
				for _, program := range []string{"aspectd", "aspectctl"} {
					checkProgram(t, root, program, m.elf)
				}
				checkLinks(t, root+"/usr/share/doc/aspectd")
				testenv.Contains(t, read(t, root, "usr/share/man/man1/aspectctl.1"), `\-\-capture`)
				testenv.Contains(t, read(t, root, "usr/share/man/man5/aspectd-board.5"), "saa7127")
				testenv.Contains(t, read(t, root, "usr/share/man/man8/aspectd.8"), `\-\-standby`)
				share := root + "/usr/share/aspectd/"
				flags := []string{"--board", share + "boards/sim.toml", "--table", share + "tables/panel-16x9.toml"}
				testenv.Contains(t, run(t, root, slices.Concat(emulator, []string{"usr/bin/aspectctl", "sim", "--json", share + "demo.ts"}, flags)...), centreCutOut)
				playsDemo(t, slices.Concat(emulator, []string{root + "/usr/bin/aspectd", "--input", share + "demo.ts"}, flags, daemonFlags(t))...)
			})
		}
	}
}

func checkEntries(t *testing.T, listing string) {
	t.Helper()
	for line := range strings.Lines(listing) {
		fields := strings.Fields(line)
		mode, owner, path := fields[0], fields[1], fields[len(fields)-1]
		if owner != "0/0" || !slices.Contains([]string{"drwxr-xr-x", "-rwxr-xr-x", "-rw-r--r--"}, mode) ||
			!strings.HasPrefix(path, "./usr/") && !strings.HasPrefix(path, "./etc/") {
			t.Errorf("wrong owner, mode or place: %s", line)
		}
	}
}

// checkProgram wants it static and stripped, with its completions and a notice for all that it links.
func checkProgram(t *testing.T, root, program string, machine elf.Machine) {
	t.Helper()
	path := filepath.Join(root, "usr/bin", program)
	file, err := elf.Open(path)
	testenv.NoError(t, err)
	defer file.Close()
	if file.Machine != machine || file.Section(".interp") != nil || file.Section(".symtab") != nil {
		t.Errorf("%s is not a static, stripped program for %v", program, machine)
	}
	info, err := buildinfo.ReadFile(path)
	testenv.NoError(t, err)
	if goversion.Compare(info.GoVersion, "go1.26.8") < 0 {
		t.Errorf("%s was built with %s, whose MIPS programs may crash before Linux 5.1", program, info.GoVersion)
	}
	notices := read(t, root, "usr/share/doc/aspectd/NOTICES")
	for _, module := range info.Deps {
		testenv.Contains(t, notices, "== "+module.Path+"@"+module.Version+" ==")
	}
	testenv.Contains(t, read(t, root, "usr/share/bash-completion/completions", program), "__start_"+program)
	testenv.Contains(t, read(t, root, "usr/share/zsh/site-functions", "_"+program), "#compdef "+program)
	testenv.Contains(t, read(t, root, "usr/share/fish/vendor_completions.d", program+".fish"), "complete -c "+program)
}

func TestARMv7DaemonIsSmall(t *testing.T) {
	info, err := os.Stat(unpack(t, disttest.Find(t, "*_armv7.tar.gz"), "data") + "/usr/bin/aspectd")
	testenv.NoError(t, err)
	t.Logf("%d bytes", info.Size())
	if info.Size() > maxARMv7Daemon {
		t.Errorf("the limit is %d", maxARMv7Daemon)
	}
}

func TestControlFiles(t *testing.T) {
	for _, m := range machines {
		for _, suffix := range m.packages {
			arch, kind, _ := strings.Cut(suffix, ".")
			if kind == "tar.gz" {
				continue
			}
			path := disttest.Find(t, "*_"+suffix)
			control := unpack(t, path, "control")
			version := strings.Split(filepath.Base(path), "_")[1]
			testenv.Contains(t, read(t, control, "control"), "Package: aspectd\n", "Architecture: "+arch+"\n", "Version: "+version+"\n")
			if got := strings.TrimSpace(read(t, control, "conffiles")); got != "/etc/aspectd/aspectd.conf" {
				t.Errorf("%s: conffiles holds %q", path, got)
			}
		}
	}
}

func TestChecksums(t *testing.T) {
	out := run(t, filepath.Dir(disttest.Find(t, "SHA256SUMS")), "sha256sum", "--check", "SHA256SUMS")
	for _, m := range machines {
		for _, suffix := range m.packages {
			testenv.Contains(t, out, "_"+suffix+": OK")
		}
	}
}

func TestTarballDisturbsNothing(t *testing.T) {
	root := t.TempDir()
	write(t, root+"/etc/aspectd/aspectd.conf", "mine")
	run(t, root, "sh", "-c", "mkdir -p usr/lib usr/bin etc/rc.d && ln -s usr/lib usr/bin . && ln -s rc.d etc/init.d && chmod 750 . usr etc")
	const describe = "stat -c '%A %n' . usr etc lib bin etc/init.d && cat etc/aspectd/aspectd.conf"
	before := run(t, root, "sh", "-c", describe)
	run(t, root, "tar", "-xpzf", disttest.Find(t, "*_armv7.tar.gz"))
	if after := run(t, root, "sh", "-c", describe); after != before {
		t.Errorf("before:\n%s\nafter:\n%s", before, after)
	}
	testenv.Contains(t, read(t, root, "lib/systemd/system/aspectd.service"), "ExecStart=/usr/bin/aspectd ")
}
