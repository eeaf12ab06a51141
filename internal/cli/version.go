package cli

import (
	"cmp"
	"reflect"
	"runtime/debug"
	"strings"
	"sync"
)

// version is set by the Makefile through the linker.
var version string

// Version returns the release that this program was built from.
var Version = sync.OnceValue(func() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" {
		return versionIn(info)
	}
	return cmp.Or(version, unknownVersion)
})

const unknownVersion = "devel"

// versionIn finds this module among those that Go recorded, which in a vendor's
// program is not the main one. Failing that, it gives the program's own version or commit.
func versionIn(info *debug.BuildInfo) string {
	here := reflect.TypeFor[ExitCode]().PkgPath()
	known := func(m *debug.Module) bool { return m.Replace == nil && m.Version != "" && m.Version != "(devel)" }
	for _, module := range info.Deps {
		if strings.HasPrefix(here, module.Path+"/") && known(module) {
			return module.Version
		}
	}
	if known(&info.Main) {
		return info.Main.Version
	}
	for _, setting := range info.Settings {
		if setting.Key == "vcs.revision" {
			return setting.Value[:min(len(setting.Value), 12)]
		}
	}
	return unknownVersion
}
