package linux

import (
	"fmt"
	"go/ast"
	"go/build"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"os/exec"
	"reflect"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"testing"

	"example.com/aspectd/hal/internal/bustest"
	"example.com/aspectd/internal/test/testenv"
)

// TestABIMatchesKernelHeaders lays abi.go out as the Go compiler would for each
// target, and has a C compiler assert the same of the kernel's headers. The
// host's compiler speaks for both 64-bit targets, which lay these out alike.
func TestABIMatchesKernelHeaders(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("needs the Linux headers")
	}
	for arch, compiler := range map[string]string{"arm": "arm-linux-gnueabihf-gcc", "arm64": "gcc", "amd64": "gcc", "mipsle": "mipsel-linux-gnu-gcc"} {
		t.Run(arch, func(t *testing.T) {
			source := "#include <stddef.h>\n#include <linux/videodev2.h>\n#include <linux/dvb/dmx.h>\n#include <linux/i2c.h>\n#include <linux/i2c-dev.h>\n"
			claims := abiClaims(t, arch)
			for _, claim := range claims {
				source += fmt.Sprintf("_Static_assert(%s, %q);\n", claim, claim)
			}
			cmd := exec.Command(testenv.Tool(t, compiler), "-fsyntax-only", "-x", "c", "-")
			cmd.Stdin = strings.NewReader(source)
			if out, err := cmd.CombinedOutput(); err != nil || len(claims) < 50 {
				t.Errorf("%d claims: %v\n%s", len(claims), err, out)
			}
		})
	}
}

var wordStart = regexp.MustCompile(`[A-Z]|625`)

// cName turns v4l2SlicedWss625 into v4l2_sliced_wss_625.
func cName(name string) string { return strings.ToLower(wordStart.ReplaceAllString(name, "_$0")) }

func abiClaims(t *testing.T, arch string) (claims []string) {
	files := token.NewFileSet()
	target := build.Context{GOOS: "linux", GOARCH: arch, Compiler: "gc"}
	var parsed []*ast.File
	for _, name := range []string{"abi.go", "ioctl_mipsle.go", "ioctl_other.go"} {
		if built, _ := target.MatchFile(".", name); built {
			file, err := parser.ParseFile(files, name, nil, 0)
			bustest.Must(t, err)
			parsed = append(parsed, file)
		}
	}
	sizes := types.SizesFor("gc", arch)
	pkg, err := (&types.Config{Sizes: sizes, Importer: importer.Default()}).Check("linux", files, parsed, nil)
	bustest.Must(t, err)
	for _, name := range pkg.Scope().Names() {
		switch object := pkg.Scope().Lookup(name).(type) {
		case *types.Const:
			if !strings.HasPrefix(name, "ioc") { // those are checked within the numbers
				claims = append(claims, fmt.Sprintf("%s == %vu", strings.ToUpper(cName(name)), object.Val()))
			}
		case *types.TypeName:
			s, c := object.Type().Underlying().(*types.Struct), "struct "+cName(name)
			claims = append(claims, fmt.Sprintf("sizeof(%s) == %d", c, sizes.Sizeof(s)))
			for i, offset := range sizes.Offsetsof(slices.Collect(s.Fields())) {
				member, tagged := reflect.StructTag(s.Tag(i)).Lookup("c")
				if !tagged {
					member = cName(s.Field(i).Name())
				}
				if member != "_" {
					claims = append(claims, fmt.Sprintf("offsetof(%s, %s) == %d && sizeof(((%[1]s *)0)->%[2]s) == %[4]d",
						c, member, offset, sizes.Sizeof(s.Field(i).Type())))
				}
			}
		}
	}
	return claims
}
