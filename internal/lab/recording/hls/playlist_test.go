package hls

import (
	"net/url"
	"slices"
	"strings"
	"testing"
)

var server = &url.URL{Scheme: "http", Host: "tv", Path: "/live/a.m3u8", User: url.User("me")}

const sample = `#EXTM3U
#EXT-X-MEDIA-SEQUENCE:7
#EXT-X-MAP:URI="init,1.mp4",BYTERANGE="10@2"
#EXT-X-BYTERANGE:100@12
a.mp4
#EXT-X-BYTERANGE:50
a.mp4
#EXT-X-GAP
missing.mp4
#EXT-X-KEY:METHOD=AES-128,URI="/key",IV=0x0102
http://other/b.mp4
`

func TestParse(t *testing.T) {
	header := Resource{"http://me@tv/live/init,1.mp4", 2, 10}
	want := []mediaSegment{
		{Resource: Resource{"http://me@tv/live/a.mp4", 12, 100}, number: 7, init: header},
		{Resource: Resource{"http://me@tv/live/a.mp4", 112, 50}, number: 8, init: header},
		{Resource: Resource{URL: "http://other/b.mp4"}, number: 10, init: header, key: encryption{aes128, "http://me@tv/key", "\x01\x02"}, discontinuous: true},
	}
	for _, text := range []string{sample, byteOrderMark + strings.ReplaceAll(sample, "\n", " \r\n")} {
		if got, err := parse(text, server); err != nil || !slices.Equal(got.segments, want) {
			t.Errorf("%+v, %v", got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(sample)
	f.Add("#EXTM3U\n#EXT-X-STREAM-INF:CODECS=\"avc1\"\nfile:///a\n")
	f.Fuzz(func(t *testing.T, text string) {
		list, err := parse(text, server)
		if err != nil {
			return
		}
		named := list.variants
		for _, s := range list.segments {
			named = append(named, s.URL, s.init.URL, s.key.url)
		}
		for _, name := range named {
			if name != "" && !strings.HasPrefix(name, "http") {
				t.Errorf("a server has named %q", name)
			}
		}
	})
}
