package tomlfile

import (
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
	"time"

	"github.com/pelletier/go-toml/v2"

	"example.com/aspectd/internal/test/testenv"
)

func numbered(format string, count int) string {
	var text strings.Builder
	for i := range count {
		fmt.Fprintf(&text, format, i)
	}
	return text.String()
}

// costly holds files of up to 1 MiB, and what the refusal of each must say.
func costly() map[string]string {
	long := strings.Repeat("k", maxKeyLength-1)
	return map[string]string{
		strings.Repeat("a.", 5e5) + "a = 1":                                           "line 1: keys and arrays are nested deeper than the limit of 16",
		"\n[" + strings.Repeat("'a'.", 2e5) + "a]":                                    "line 2: keys and arrays are nested deeper",
		"a = " + strings.Repeat("[", 1e6):                                             "nested deeper",
		"a = " + strings.Repeat("{a = ", 2e5):                                         "nested deeper",
		"a = " + strings.Repeat("{", 1e6):                                             "nested deeper",
		`a = """x""""` + "\n" + strings.Repeat("a.", 5e5):                             "line 2: keys and arrays are nested deeper",
		numbered("k%d=1\n", 1e5):                                                      "line 4097: more keys than the limit of 4096",
		"a = {" + numbered("k%d=1,", 1e5):                                             "more keys",
		strings.Repeat("[[a]]\n", 1e5):                                                "more keys",
		"a = [" + strings.Repeat("1,", 5e5) + "]":                                     "more array items than the limit of 16384",
		"[" + strings.Repeat("k", 5e5) + "]\nb = 1":                                   "a key is longer than the limit of 128 bytes",
		numbered("k%d=1\n", maxKeys):                                                  "unknown key", // the dearest that are parsed
		strings.Repeat(long+".", 14) + "a=[" + strings.Repeat("1,", maxItems-1) + "]": "unknown key",
	}
}

// The child's limit on data makes the kernel refuse it memory, as a small box would.
func TestCostlyFilesAreRefusedUnderAMemoryCap(t *testing.T) {
	const child = "TOMLFILE_TEST_CAPPED"
	if os.Getenv(child) != "" {
		for text, want := range costly() {
			doc, err := Parse("f", []byte(text))
			if err == nil {
				err = doc.Bind(Fields(&struct{ Name string }{}))
			}
			if err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%.40q: got %.200v, want %q", text, err, want)
			}
		}
		return
	}
	if runtime.GOOS != "linux" || runtime.GOARCH != "amd64" || testenv.Race {
		t.Skip("an emulator or the race detector needs more memory than the cap")
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -d 196608 && exec "$@"`, "sh", os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), child+"=1", "GOMAXPROCS=2")
	if out, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%.2000s", err, out)
	}
	// CPU time, unlike the clock's, does not depend on the machine's load.
	if used, files := cmd.ProcessState.UserTime(), len(costly()); used > time.Duration(files)*time.Second/4 {
		t.Errorf("%d files took %v of CPU", files, used)
	}
}

func TestStringsAndCommentsDoNotCount(t *testing.T) {
	noise := strings.Repeat("a.[{,=", maxItems)
	text := fmt.Sprintf("# %[1]s\na = \"\\\"%[1]s\"\nb = '%[1]s\\'\nc = '''\n'%[1]s''''\nd = [%[2]s]", noise, strings.Repeat("{x = 1.5},\n", 100))
	if err := checkLimits("f", text); err != nil {
		t.Error(err)
	}
}

func depthOf(v rawValue) (depth int) {
	switch v := v.(type) {
	case map[string]rawValue:
		for _, item := range v {
			depth = max(depth, 1+depthOf(item))
		}
	case []rawValue:
		for _, item := range v {
			depth = max(depth, depthOf(item))
		}
	}
	return depth
}

// FuzzLimits checks that no good TOML can hide a deep key that follows it.
func FuzzLimits(f *testing.F) {
	f.Add("a = \"\"\"x\\\"\"\"\"\" # '\n[b.'c']\nd = [{e = 1}, [2.5]]")
	f.Add("a = ''\nb = '''''''\n[[c]]")
	f.Fuzz(func(t *testing.T, start string) {
		text := start + "\n" + strings.Repeat("z.", maxDepth) + "z = 1"
		var tree map[string]rawValue
		if checkLimits("f", text) == nil && toml.Unmarshal([]byte(text), &tree) == nil && depthOf(tree) > maxDepth {
			t.Errorf("%q passed", text)
		}
	})
}
