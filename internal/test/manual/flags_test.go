package manual

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"example.com/aspectd/daemon"
	"example.com/aspectd/internal/lab/command"
	"example.com/aspectd/internal/test/testenv"
)

var update = flag.Bool("update", false, "copy --help into the reference")

// help is what one command's --help says.
type help struct {
	command         string
	usage, examples string
	flags           []flagHelp
}

type flagHelp struct{ name, spelling, meaning string }

var (
	flagLine = regexp.MustCompile(`(?m)^ +((?:-\w, )?(--[\w-]+)(?: \S+)?) {2,}(.*)$`)
	// defaultPath depends on who runs the program, so the pages give it in their own words.
	defaultPath = regexp.MustCompile(`(?m) \(default "?/.*\)$`)
)

func parseHelp(command, printed string) help {
	section := func(title string) string {
		_, rest, _ := strings.Cut(printed, "\n"+title+":\n  ")
		lines, _, _ := strings.Cut(rest, "\n\n")
		return strings.ReplaceAll(lines, "\n  ", "\n")
	}
	h := help{command: command, usage: section("Usage"), examples: section("Examples")}
	for _, match := range flagLine.FindAllStringSubmatch(printed, -1) {
		if name := match[2]; name != "--help" && name != "--version" {
			h.flags = append(h.flags, flagHelp{name: name, spelling: match[1], meaning: defaultPath.ReplaceAllString(match[3], "")})
		}
	}
	return h
}

// toolHelp returns the help of each command under cmd.
func toolHelp(cmd *cobra.Command) []help {
	var all []help
	for _, child := range cmd.Commands() {
		all = append(all, toolHelp(child)...)
	}
	if cmd.HasSubCommands() {
		return all
	}
	return []help{parseHelp(cmd.CommandPath(), "\n"+cmd.UsageString())}
}

func (f flagHelp) row() string {
	inCell := strings.NewReplacer("|", `\|`)
	return fmt.Sprintf("| `%s` | %s |\n", inCell.Replace(f.spelling), inCell.Replace(f.meaning))
}

func table(flags []flagHelp) string {
	var rows strings.Builder
	for _, f := range flags {
		rows.WriteString(f.row())
	}
	return "| Flag | Meaning |\n|---|---|\n" + rows.String()
}

// sharedFlags returns those that several commands describe in the same words. Of two
// descriptions of one flag it takes the commoner, and the other stays with its commands.
func sharedFlags(commands []help) []flagHelp {
	uses := map[flagHelp]int{}
	for _, h := range commands {
		for _, f := range h.flags {
			uses[f]++
		}
	}
	maps.DeleteFunc(uses, func(_ flagHelp, count int) bool { return count == 1 })
	shared := slices.SortedFunc(maps.Keys(uses), func(a, b flagHelp) int {
		return cmp.Or(strings.Compare(a.name, b.name), uses[b]-uses[a], strings.Compare(a.meaning, b.meaning))
	})
	return slices.CompactFunc(shared, func(a, b flagHelp) bool { return a.name == b.name })
}

func (h help) markdown(shared []flagHelp) string {
	var own []flagHelp
	var others []string
	for _, f := range h.flags {
		if slices.Contains(shared, f) {
			others = append(others, "`"+f.name+"`")
		} else {
			own = append(own, f)
		}
	}
	text := fmt.Sprintf("Usage: `%s`\n\n```sh\n%s\n```\n", h.usage, h.examples)
	if own != nil {
		text += "\n" + table(own)
	}
	if others != nil {
		text += "\n[Shared flags](#shared-flags): " + strings.Join(others, ", ") + ".\n"
	}
	return text
}

// checkBlocks compares what stands between each "<!-- help: NAME -->" and its "<!-- end -->" with blocks[NAME].
func checkBlocks(t *testing.T, name string, blocks map[string]string) {
	t.Helper()
	page := reference(t, name)
	for title, want := range blocks {
		start := "<!-- help: " + title + " -->\n"
		before, rest, _ := strings.Cut(page, start)
		got, after, found := strings.Cut(rest, "<!-- end -->")
		if !found {
			t.Fatalf("%s needs a section with %s<!-- end -->", name, start)
		}
		if got != want && !*update {
			t.Errorf("%s is out of date for %s: run go test ./internal/test/manual -run Flags -update", name, title)
		}
		page = before + start + want + "<!-- end -->" + after
	}
	if *update {
		testenv.NoError(t, os.WriteFile(testenv.Root("docs", "reference", name), []byte(page), 0o644))
	}
}

func TestReferenceHasTheToolsFlags(t *testing.T) {
	commands := toolHelp(command.Root())
	shared := sharedFlags(commands)
	blocks := map[string]string{"shared flags": table(shared)}
	for _, h := range commands {
		blocks[h.command] = h.markdown(shared)
	}
	checkBlocks(t, "aspectctl.md", blocks)
}

func TestReferenceHasTheDaemonsFlags(t *testing.T) {
	var printed strings.Builder
	testenv.NoError(t, daemon.Run(t.Context(), daemon.Config{Args: []string{"--help"}, Stdout: &printed}))
	checkBlocks(t, "aspectd.md", map[string]string{"aspectd": parseHelp("aspectd", printed.String()).markdown(nil)})
}
