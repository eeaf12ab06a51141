//go:build packaged

package packaging

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/testenv"
)

// source copies the project, without git or anything built.
func source(t *testing.T) string {
	dir := t.TempDir()
	run(t, testenv.Root(), "sh", "-c", `tar -c --exclude ./.git --exclude ./.cache --exclude ./bin --exclude ./dist . | tar -x -C "$0"`, dir)
	return dir
}

func TestInstallRunsWithoutItsSource(t *testing.T) {
	src, prefix := source(t), filepath.Join(t.TempDir(), "opt")
	run(t, src, "make", "install", "PREFIX="+prefix)
	testenv.NoError(t, os.RemoveAll(src))

	testenv.Contains(t, run(t, prefix, "bin/aspectctl", "sim", "--json", "share/aspectd/demo.ts"), centreCutOut)
	// The board and the input come from the defaults, and the rest from the user's file.
	write(t, prefix+"/etc/aspectd/aspectd.conf", fmt.Sprintf("OPTIONS=%q\n", strings.Join(daemonFlags(t), " ")))
	playsDemo(t, prefix+"/etc/init.d/aspectd", "run")

	unit := prefix + "/lib/systemd/system/aspectd.service"
	testenv.Contains(t, read(t, unit), "ExecStart="+prefix+"/bin/aspectd ", "EnvironmentFile=-"+prefix+"/etc/aspectd/aspectd.conf")
	t.Run("systemd accepts the unit", func(t *testing.T) {
		analyze := testenv.Tool(t, "systemd-analyze")
		out, err := command(t, prefix, analyze, "verify", unit).CombinedOutput()
		if err != nil || strings.Contains(string(out), "aspectd") {
			t.Errorf("verify: %v\n%s", err, out)
		}
		// Exposure runs from 0 to 100, and a unit with no hardening has 96.
		report := strings.TrimSpace(run(t, prefix, analyze, "security", "--offline=true", "--threshold=30", unit))
		t.Log(report[strings.LastIndex(report, "\n")+1:])
	})
}

func TestInstallAndUninstallKeepWhatIsTheUsers(t *testing.T) {
	src, root := source(t), filepath.Join(t.TempDir(), "a root")
	run(t, src, "make", "install", "DESTDIR="+root)
	testenv.Contains(t, read(t, root, "usr/local/lib/systemd/system/aspectd.service"), "ExecStart=/usr/local/bin/aspectd ", "=-/etc/aspectd/")
	testenv.Contains(t, read(t, root, "etc/aspectd/aspectd.conf"), `INPUT="/usr/local/share/aspectd/demo.ts"`)

	kept := []string{"etc/aspectd/aspectd.conf", "etc/aspectd/board.toml", "usr/local/bin/other", "var/lib/aspectd/settings"}
	for _, path := range kept {
		write(t, filepath.Join(root, path), "mine")
	}
	run(t, src, "make", "install", "DESTDIR="+root)
	run(t, src, "make", "uninstall", "DESTDIR="+root)
	if left := filesIn(t, root); !slices.Equal(left, kept) {
		t.Errorf("left %v, want %v", left, kept)
	}
	if got := read(t, root, kept[0]); got != "mine" {
		t.Errorf("the configuration became:\n%s", got)
	}
}

func TestInstallRefusesAPrefixThatAUnitCannotHold(t *testing.T) {
	for _, prefix := range []string{"relative", "/with space", "/a|b"} {
		root := t.TempDir()
		out, err := command(t, testenv.Root(), "make", "install", "DESTDIR="+root+"/", "PREFIX="+prefix).CombinedOutput()
		if err == nil || !strings.Contains(string(out), "must be absolute") || filesIn(t, root) != nil {
			t.Errorf("PREFIX=%s: %v\n%s", prefix, err, out)
		}
	}
}

func TestVersionsAreValidAndInOrder(t *testing.T) {
	dpkg, noGit, previous := testenv.Tool(t, "dpkg"), t.TempDir(), "0"
	for _, c := range []struct{ described, want string }{
		{"1234567", "0.0.0+0.1234567"},
		{"abc1234-dirty", "0.0.0+0.abc1234+dirty"},
		{"", "0.0.0+0.devel"},
		{"my_tag/x", "0.0.0+0.my.tag.x"},
		{"v1.2.0-rc1", "1.2.0~rc1"},
		{"v1.2.0-rc1-2-g1a2b3c4", "1.2.0~rc1+2.g1a2b3c4"},
		{"v1.2.0", "1.2.0"},
		{"v1.2.0-9-gfffffff-dirty", "1.2.0+9.gfffffff+dirty"},
		{"v1.2.0-10-g1a2b3c4", "1.2.0+10.g1a2b3c4"},
		{"1.10.0", "1.10.0"},
	} {
		got := strings.TrimSpace(run(t, noGit, testenv.Root("packaging", "version.sh"), c.described))
		if got != c.want {
			t.Errorf("%q gives %s, want %s", c.described, got, c.want)
		}
		run(t, noGit, dpkg, "--validate-version", got)
		run(t, noGit, dpkg, "--compare-versions", previous, "lt", got)
		previous = got
	}
}
