//go:build packaged

package packaging

import (
	"archive/zip"
	"bytes"
	"debug/elf"
	"encoding/xml"
	"io/fs"
	"strings"
	"testing"

	"example.com/aspectd/internal/test/disttest"
	"example.com/aspectd/internal/test/testenv"
)

// make test-kodi installs one of these. This checks that the others differ only as they should.
func TestEachAddOnIsForItsMachine(t *testing.T) {
	for machine, want := range map[string]elf.Machine{"armv7": elf.EM_ARM, "arm64": elf.EM_AARCH64, "amd64": elf.EM_X86_64} {
		path := disttest.Find(t, "service.aspectd-*-"+machine+".zip")
		archive := testenv.Must(zip.OpenReader(path))(t)
		defer archive.Close()
		file := func(name string) []byte { return testenv.Must(fs.ReadFile(archive, "service.aspectd/"+name))(t) }

		var addon struct {
			Version string `xml:"version,attr"`
		}
		testenv.NoError(t, xml.Unmarshal(file("addon.xml"), &addon))
		if !strings.HasSuffix(path, "-"+addon.Version+"-"+machine+".zip") {
			t.Errorf("%s has the version %q", path, addon.Version)
		}
		for _, program := range []string{"aspectd", "aspectctl"} {
			if got := testenv.Must(elf.NewFile(bytes.NewReader(file("bin/" + program))))(t).Machine; got != want {
				t.Errorf("%s: %s is for %v", path, program, got)
			}
		}
		testenv.Contains(t, string(file("NOTICES")), "== Go ==")
		testenv.Contains(t, string(file("kodi.toml")), `driver = "kodi"`)
	}
}
