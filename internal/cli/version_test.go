package cli

import (
	"runtime/debug"
	"testing"
)

func TestABuildWithoutTheMakefileKnowsItsVersion(t *testing.T) {
	const module = "example.com/aspectd"
	vendor := debug.Module{Path: "vendor.example/box", Version: "v9.0.0"}
	for want, info := range map[string]debug.BuildInfo{
		"v1.2.0":       {Main: debug.Module{Path: module, Version: "v1.2.0"}},
		"v1.3.0":       {Main: vendor, Deps: []*debug.Module{{Path: "periph.io/x/conn/v3", Version: "v3.7.3"}, {Path: module, Version: "v1.3.0"}}},
		"v9.0.0":       {Main: vendor, Deps: []*debug.Module{{Path: module, Version: "v0.0.0", Replace: &debug.Module{Path: "../aspectd"}}}},
		"0123456789ab": {Main: debug.Module{Path: module, Version: "(devel)"}, Settings: []debug.BuildSetting{{Key: "vcs.revision", Value: "0123456789abcdef"}}},
		"devel":        {},
	} {
		if got := versionIn(&info); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}
