package recording

import (
	"crypto/md5"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

// result is what reading an input gave.
type result struct {
	changes  string // as in "0s 64x48, 1s 96x54"
	frames   int
	warnings string
	err      error
}

func readAll(t *testing.T, name string) (r result) {
	t.Helper()
	var warning sync.Mutex
	var options Options
	options.Warn = func(text string) {
		warning.Lock()
		defer warning.Unlock()
		r.warnings += text + "\n"
	}
	in, err := Open(t.Context(), name, options)
	if err != nil {
		r.err = err
		return r
	}
	defer in.Close()
	var changes []string
	onChange := media.Changes(func(p media.Picture) { changes = append(changes, fmt.Sprint(p.Time, " ", p.Format.Size())) })
	r.err = in.Run(t.Context(), media.PictureFunc(func(p media.Picture) {
		r.frames++
		onChange(p)
	}))
	r.changes = strings.Join(changes, ", ")
	return r
}

func (r result) expect(t *testing.T, changes string, frames int, warning string) {
	t.Helper()
	isWarningRight := strings.Contains(r.warnings, warning) && (warning == "") == (r.warnings == "")
	if r.err != nil || r.changes != changes || r.frames != frames || !isWarningRight {
		t.Errorf("got %+v, want %q in %d frames, and the warning %q", r, changes, frames, warning)
	}
}

func (r result) expectError(t *testing.T, want string) {
	t.Helper()
	if r.err == nil || !strings.Contains(r.err.Error(), want) || strings.Contains(r.err.Error(), "secret") {
		t.Errorf("got %+v, want %q", r, want)
	}
}

// encode makes one second of H.264, with a key frame at every fifth.
func encode(t *testing.T, size, options string) {
	t.Helper()
	ffmpegtest.Run(t, "ffmpeg", strings.Fields("-v error -f lavfi -i testsrc=d=1:s="+size+" -pix_fmt yuv420p -c:v libx264 -g 5 "+options)...)
}

func put(t *testing.T, name, text string) {
	t.Helper()
	testenv.NoError(t, os.WriteFile(name, []byte(text), 0o600))
}

func serve(t *testing.T, handler http.HandlerFunc) string {
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return server.URL
}

var files = http.FileServer(http.Dir("."))

// behindDigest lets in only "me" with "secret", by RFC 2617.
func behindDigest(t *testing.T) http.HandlerFunc {
	hash := func(parts ...string) string { return fmt.Sprintf("%x", md5.Sum([]byte(strings.Join(parts, ":")))) }
	return func(w http.ResponseWriter, r *http.Request) {
		if _, _, isBasic := r.BasicAuth(); isBasic {
			t.Error("the password was sent in the clear")
		}
		said := map[string]string{}
		for _, m := range regexp.MustCompile(`(\w+)="?([^",]*)`).FindAllStringSubmatch(r.Header.Get("Authorization"), -1) {
			said[m[1]] = m[2]
		}
		switch want := hash(hash("me", "tv", "secret"), "once", said["nc"], said["cnonce"], "auth", hash("GET", r.RequestURI)); {
		case said["response"] != want:
			w.Header().Set("WWW-Authenticate", `Digest realm="tv", nonce="once", qop="auth"`)
			w.WriteHeader(http.StatusUnauthorized)
		case r.URL.Path == "/moved":
			http.Redirect(w, r, "/a.m3u8", http.StatusFound)
		default:
			files.ServeHTTP(w, r)
		}
	}
}

func withLogin(url, password string) string {
	return strings.Replace(url, "://", "://me:"+password+"@", 1)
}

func TestLogins(t *testing.T) {
	t.Chdir(t.TempDir())
	encode(t, "64x48", "a.mp4")
	encode(t, "64x48", "a.m3u8")
	url := serve(t, behindDigest(t))
	for _, path := range []string{"/a0.ts", "/a.mp4", "/a.m3u8", "/moved"} {
		readAll(t, withLogin(url, "secret")+path).expect(t, "0s 64x48", 25, "")
	}
	readAll(t, withLogin(url, "secret2")+"/a0.ts").expectError(t, "refuses this name and password")
	readAll(t, url+"/a0.ts").expectError(t, "give a login")

	unasking := serve(t, func(w http.ResponseWriter, r *http.Request) {
		if _, password, _ := r.BasicAuth(); password != "secret" {
			w.WriteHeader(http.StatusForbidden)
			return
		}
		files.ServeHTTP(w, r)
	})
	readAll(t, withLogin(unasking, "secret")+"/a0.ts").expect(t, "0s 64x48", 25, "")

	// A login is for the server that it was given for.
	put(t, "elsewhere", "#EXTM3U\n#EXT-X-ENDLIST\n"+unasking+"/a0.ts\na0.ts\n")
	readAll(t, withLogin(url, "secret")+"/elsewhere").expect(t, "0s 64x48", 25, "403 Forbidden")
}

// cutOff is a ResponseWriter that sends nothing more once it has sent so much.
type cutOff struct {
	http.ResponseWriter
	left int
	then func()
}

func (c *cutOff) Write(p []byte) (int, error) {
	n, err := c.ResponseWriter.Write(p[:min(len(p), c.left)])
	c.left -= n
	if c.left == 0 {
		c.ResponseWriter.(http.Flusher).Flush()
		c.then()
		return n, http.ErrAbortHandler
	}
	return n, err
}

func TestADownloadThatStallsOrBreaks(t *testing.T) {
	t.Chdir(t.TempDir())
	defer func(was time.Duration) { patience = was }(patience)
	patience = 2 * time.Second
	encode(t, "320x240", "-qp 0 a.m3u8")
	ffmpegtest.Run(t, "ffmpeg", strings.Fields("-v error -i a0.ts -c copy a.mkv -c copy -movflags faststart a.mp4")...)
	half := int(testenv.Must(os.Stat("a.mkv"))(t).Size() / 2)
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		files.ServeHTTP(&cutOff{w, half, func() {
			if !r.URL.Query().Has("break") {
				<-r.Context().Done()
			}
		}}, r)
	})
	var reading sync.WaitGroup
	defer reading.Wait()
	const stalled = "the download stalled, as the server sent nothing for 2s"
	for path, want := range map[string]string{
		"/a0.ts": stalled, "/a.mkv": stalled, "/a.mp4": stalled, "/a.m3u8": stalled,
		"/a0.ts?break": "the download is cut short", "/a.mkv?break": "the download is cut short",
	} {
		reading.Go(func() {
			got := readAll(t, url+path)
			if got.err != nil || got.frames < 5 || got.frames > 20 || !strings.Contains(got.warnings, want) {
				t.Errorf("%s: %+v", path, got)
			}
		})
	}
}

func TestPlaylists(t *testing.T) {
	t.Chdir(t.TempDir())
	put(t, "key", "0123456789abcdef")
	put(t, "keyinfo", "key\nkey\n")
	encode(t, "64x48", "-hls_segment_type fmp4 -hls_fmp4_init_filename a.init a.m3u8")
	encode(t, "96x54", "-hls_segment_type fmp4 -hls_fmp4_init_filename b.init b.m3u8")
	encode(t, "80x60", "-hls_time 0.2 -hls_list_size 0 -hls_key_info_file keyinfo locked.m3u8")
	encode(t, "80x60", "-hls_time 0.2 -hls_list_size 0 -hls_flags single_file ranges.m3u8")
	const a, b = "#EXT-X-MAP:URI=\"a.init\"\n#EXTINF:1,\na0.m4s\n", "#EXT-X-MAP:URI=\"b.init\"\n#EXTINF:1,\nb0.m4s\n"
	put(t, "advert", "\uFEFF#EXTM3U\r\n"+a+"#EXT-X-DISCONTINUITY\n"+b+a+"#EXT-X-ENDLIST")
	put(t, "variants.php", "#EXTM3U\n#EXT-X-STREAM-INF:CODECS=\"mp4a.40.2\"\nnone\n#EXT-X-STREAM-INF:BANDWIDTH=1\nb.m3u8\n")
	put(t, "holed", "#EXTM3U\n"+a+"#EXT-X-DISCONTINUITY\ngone.m4s\n"+b+"#EXT-X-ENDLIST")
	put(t, "channels.m3u", "#EXTM3U\n#EXTINF:-1,One\nranges.ts\n")
	put(t, "drm", "#EXTM3U\n#EXT-X-KEY:METHOD=SAMPLE-AES,URI=\"key\"\nranges.ts\n#EXT-X-ENDLIST")
	put(t, "ours", "#EXTM3U\n#EXT-X-ENDLIST\nfile://"+testenv.Must(os.Getwd())(t)+"/ranges.ts\n")

	url := serve(t, files.ServeHTTP) + "/"
	for _, where := range []string{"", url} {
		readAll(t, where+"advert").expect(t, "0s 64x48, 1s 96x54, 2s 64x48", 75, "")
		readAll(t, where+"locked.m3u8").expect(t, "0s 80x60", 25, "")
		readAll(t, where+"ranges.m3u8").expect(t, "0s 80x60", 25, "")
	}
	readAll(t, url+"variants.php").expect(t, "0s 96x54", 25, "")
	readAll(t, url+"holed").expect(t, "0s 64x48, 1s 96x54", 50, "gone.m4s is lost")
	readAll(t, "channels.m3u").expectError(t, "a list of channels")
	readAll(t, "drm").expectError(t, `encrypted by "SAMPLE-AES"`)
	readAll(t, url+"ours").expectError(t, "may name only http")
}

func TestALivePlaylistIsJoinedNearItsEnd(t *testing.T) {
	t.Chdir(t.TempDir())
	encode(t, "64x48", "-hls_time 0.2 -hls_list_size 0 a.m3u8")
	var loads atomic.Int32
	url := serve(t, func(w http.ResponseWriter, r *http.Request) {
		switch {
		case r.URL.Path != "/":
			files.ServeHTTP(w, r)
		case loads.Add(1) == 1:
			fmt.Fprint(w, "#EXTM3U\n#EXT-X-TARGETDURATION:1\na0.ts\na1.ts\na2.ts\na3.ts\n")
		default:
			fmt.Fprint(w, "#EXTM3U\n#EXT-X-MEDIA-SEQUENCE:2\na2.ts\na3.ts\na4.ts\n#EXT-X-ENDLIST\n")
		}
	})
	readAll(t, url).expect(t, "0s 64x48", 20, "")
}
