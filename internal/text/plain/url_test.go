package plain

import (
	"net/url"
	"strings"
	"testing"
)

func TestURLHidesWhatMayBeAPassword(t *testing.T) {
	for name, want := range map[string]string{
		"/films/a:b@c?d=e.ts":                        "/films/a:b@c?d=e.ts",
		"udp://10.0.0.1@239.1.1.1:5000?iface=eth0":   "udp://10.0.0.1@239.1.1.1:5000?iface=eth0",
		"http://box:4022/udp/10.0.0.1@239.1.1.1:500": "http://box:4022/udp/10.0.0.1@239.1.1.1:500",
		"http://[::1]:4022/udp/@239.1.1.1:500":       "http://[::1]:4022/udp/@239.1.1.1:500",
		"http://me:secret@box:9981/a.ts":             "http://me:***@box:9981/a.ts",
		"HTTP://me:se/c?r#e@t@box/a.ts":              "HTTP://me:***@box/a.ts",
		"http://me:se@c/ret@box/a.ts":                "http://me:***@box/a.ts",
		"http://secret@box/a.ts":                     "http://***@box/a.ts",
		"http://box/get?user=me&pass=secret&secret":  "http://box/get?user=***&pass=***&***",
		"http://box/a.ts|Authorization=secret":       "http://box/a.ts|Authorization=***",
		"https://box/live/me/secret/7.ts":            "https://box/live/***/7.ts",
		"http://box/me/secret/7":                     "http://box/me/***/7",
		"smb://me:secret@nas/tv/2026/news.ts":        "smb://me:***@nas/tv/2026/news.ts",
		"srt://box:9000?passphrase=secret":           "srt://box:9000?passphrase=***",
	} {
		if got := URL(name); got != want {
			t.Errorf("%s gives %s, want %s", name, got, want)
		}
		if again := URL(want); again != want {
			t.Errorf("%s changes again, to %s", want, again)
		}
	}
}

func FuzzURL(f *testing.F) {
	f.Add("me", "a@b/c", "/stream?x=1")
	f.Fuzz(func(t *testing.T, user, password, path string) {
		const mark = "s3cr3t"
		if strings.Contains(user+path, mark) {
			return
		}
		name := "http://" + url.UserPassword(user, password+mark).String() + "@box" + path
		if got := URL(name); strings.Contains(got, mark) {
			t.Errorf("%s gives %s", name, got)
		}
	})
}
