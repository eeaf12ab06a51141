package command

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"net/textproto"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/pion/rtp"

	"example.com/aspectd/internal/cli"
	"example.com/aspectd/internal/event"
	"example.com/aspectd/internal/test/ffmpegtest"
	"example.com/aspectd/internal/test/testenv"
)

// formatsIn lists the frame and format of each record of a kind.
func formatsIn(t *testing.T, kind event.Type, output string) (changes []string) {
	t.Helper()
	for _, r := range recordsOf[event.Format](t, kind, output) {
		changes = append(changes, fmt.Sprint(r.Frame, " ", r.Format))
	}
	return changes
}

func probed(t *testing.T, args ...string) []string {
	t.Helper()
	return formatsIn(t, "format", succeed(t, append([]string{"probe", "--json"}, args...)...))
}

func convert(t *testing.T, args ...string) {
	t.Helper()
	ffmpegtest.Run(t, "ffmpeg", append([]string{"-v", "fatal"}, args...)...)
}

func gzipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(data) // a Buffer does not fail
	w.Close()
	return out.Bytes()
}

func TestEveryContainerGivesTheSameChanges(t *testing.T) {
	want := probed(t, demoStream)
	t.Chdir(t.TempDir())
	names := []string{"a.avi", "a.nut", "a.mp4", "a.mov", "a.mkv", "a.mxf", "a.vob", "a.m2v", "a.m3u8"}
	args := []string{"-i", demoStream}
	for _, name := range names {
		args = append(args, "-c", "copy", "-hls_list_size", "0", name)
	}
	convert(t, args...)
	putFile(t, "a.mp4.gz", gzipped(contentsOf(t, "a.mp4")))
	for _, name := range []string{"-i", "concat:a|b", "pipe:0", "50% ?.x"} {
		putFile(t, name, contentsOf(t, "a.mkv"))
		names = append(names, name)
	}
	files := httptest.NewServer(http.FileServer(http.Dir(".")))
	defer files.Close()
	mp4 := contentsOf(t, "a.mp4")
	noRanges := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(mp4) }))
	defer noRanges.Close()

	for _, name := range append(names, "a.mp4.gz", files.URL+"/a.m3u8", files.URL+"/a.mp4", noRanges.URL) {
		if got := probed(t, "--", name); !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", name, got, want)
		}
	}
	piped := invoke(t, bytes.NewReader(mp4), "sim", "--json", "-")
	if got, want := formatsIn(t, "apply", piped.stdout), formatsIn(t, "apply", succeed(t, "sim", "--json", demoStream)); !slices.Equal(got, want) {
		t.Errorf("sim gives %q, want %q: %s", got, want, piped.stderr)
	}
}

func TestBarePES(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	whole := testenv.Shared(t, "faults", "001.vdr")
	if got := invoke(t, nil, "probe", whole); !strings.Contains(got.stdout, "720x576   16:9") || !strings.Contains(got.stderr, "48 frames") {
		t.Errorf("%+v", got)
	}
	if got := succeed(t, "probe", ffmpegtest.File(t, contentsOf(t, whole)[777:])); !strings.Contains(got, "720x576   16:9") {
		t.Errorf("the second part of a split recording gives %s", got)
	}
}

func TestWhatIsSaidOfAContainer(t *testing.T) {
	t.Chdir(t.TempDir())
	convert(t, "-f", "lavfi", "-i", "testsrc=s=64x48:d=1", "-pix_fmt", "yuv420p", "a.mp4", "-c", "mjpeg", "jpeg.mov")
	convert(t, "-i", "a.mp4", "-c", "copy", "-aspect", "16:9", "wide.mp4", "-c", "copy", "-aspect", "16:9", "wide.mkv", "-c", "copy", "a.h264")
	convert(t, "-f", "lavfi", "-i", "sine=d=0.1", "sound.mp4")
	putFile(t, "cut.mp4", contentsOf(t, "a.mp4")[:200])
	for name, want := range map[string]outcome{
		"wide.mp4":  {stderr: "warning: the container's aspect ratio is 16:9, but the video's is 4:3"},
		"wide.mkv":  {stderr: "warning: the container's aspect ratio is 16:9, but the video's is 4:3"},
		"a.h264":    {stderr: "h264: 25 frames"},
		"jpeg.mov":  {stderr: "mjpeg: 25 frames"},
		"sound.mp4": {code: cli.Failure, stderr: "FFmpeg finds no video"},
		"cut.mp4":   {code: cli.Failure, stderr: "moov atom not found"},
	} {
		if got := invoke(t, nil, "probe", name); got.code != want.code || !strings.Contains(got.stderr, want.stderr) {
			t.Errorf("%s: %+v, want %+v", name, got, want)
		}
	}
	if got := invoke(t, bytes.NewReader(contentsOf(t, "a.mp4")), "probe", "-"); got.code != cli.Success || strings.Contains(got.stderr, "warning") {
		t.Errorf("a plain file: %+v", got)
	}
	t.Setenv("PATH", "")
	if got := invoke(t, nil, "probe", "a.mp4"); got.code != cli.Failure || !strings.Contains(got.stderr, "an MP4 or QuickTime file, and reading it needs FFmpeg") {
		t.Errorf("without FFmpeg: %+v", got)
	}
}

func TestGzipAndURLsNeedNoFFmpeg(t *testing.T) {
	want, demo, dir := probed(t, demoStream), contentsOf(t, demoStream), t.TempDir()
	t.Setenv("PATH", "")
	t.Chdir(dir)
	if err := os.Mkdir("udp:", 0o700); err != nil {
		t.Fatal(err)
	}
	putFile(t, "udp://x", demo)
	putFile(t, "a b.gz", gzipped(demo))
	putFile(t, "cut.gz", gzipped(demo)[:20000])
	server := httptest.NewTLSServer(http.FileServer(http.Dir(dir)))
	defer server.Close()
	if got := invoke(t, nil, "probe", server.URL+"/a%20b.gz"); !strings.Contains(got.stderr, "certificate") {
		t.Errorf("a server that is not trusted: %+v", got)
	}
	defer func(c *http.Client) { http.DefaultClient = c }(http.DefaultClient)
	http.DefaultClient = server.Client()

	for _, name := range []string{"udp://x", "a b.gz", "file://" + dir + "/a%20b.gz", "FILE://localhost" + dir + "/a b.gz", server.URL + "/a%20b.gz"} {
		if got := probed(t, name); !slices.Equal(got, want) {
			t.Errorf("%s gives %q, want %q", name, got, want)
		}
	}
	if got := invoke(t, nil, "probe", "cut.gz"); got.code != cli.Success || !strings.Contains(got.stderr, "warning: the gzip file is cut short") {
		t.Errorf("%+v", got)
	}
	for name, want := range map[string]string{
		"ftp://x": "unknown kind of input",
		strings.Replace(server.URL, "://", "://me:secret@", 1) + "/none": "404 Not Found",
	} {
		if got := invoke(t, nil, "probe", name); got.code != cli.Failure || !strings.Contains(got.stderr, want) || strings.Contains(got.stderr, "secret") {
			t.Errorf("%s: %+v, want %q", name, got, want)
		}
	}
}

func TestSRTKeepsTheStreamsOwnNumbers(t *testing.T) {
	free, err := net.ListenPacket("udp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	url := "srt://" + free.LocalAddr().String()
	free.Close()
	sender := exec.CommandContext(t.Context(), testenv.Tool(t, "ffmpeg"), "-readrate", "5", "-stream_loop", "-1", "-i", demoStream,
		"-c", "copy", "-mpegts_service_id", "77", "-f", "mpegts", url+"?mode=listener")
	if err := sender.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sender.Wait() })
	out := invokeUntil(t, "4:3 pillarbox", "probe", url+"?connect_timeout=60000")
	if !strings.Contains(out.stderr, "programme 77") || out.code != cli.Success {
		t.Errorf("%+v", out)
	}
}

func TestProbeGoesOnAfterAnInputThatFails(t *testing.T) {
	got := invoke(t, nil, "probe", "--json", demoStream, "missing.ts", "file://"+demoStream)
	var inputs []string
	for _, r := range recordsOf[probedSummary](t, "summary", got.stdout) {
		inputs = append(inputs, r.Input)
	}
	if got.code != cli.Failure || !strings.Contains(got.stderr, "1 of 3 inputs failed") || !slices.Equal(inputs, []string{demoStream, "file://" + demoStream}) {
		t.Errorf("%q, exit %d: %s", inputs, got.code, got.stderr)
	}
}

func TestForCutsAFileByItsOwnTime(t *testing.T) {
	got := invoke(t, nil, "probe", "--json", "--for", "2s", demoStream)
	if changes := formatsIn(t, "format", got.stdout); !slices.Equal(changes, probed(t, demoStream)[:2]) || !strings.Contains(got.stderr, ": 50 frames") {
		t.Errorf("%+v", got)
	}
	if changes := formatsIn(t, "apply", succeed(t, "sim", "--json", "--for", "2s", demoStream)); len(changes) != 2 {
		t.Errorf("sim gives %q", changes)
	}
	if got := invoke(t, nil, "dump", "--for", "2s", "-o", filepath.Join(t.TempDir(), "a.ts"), demoStream); !strings.Contains(got.stderr, "warning: --for") {
		t.Errorf("%+v", got)
	}
}

// serveRTSP answers one client as a camera would, and sends it stream in RTP on the same connection.
func serveRTSP(conn net.Conn, stream []byte) {
	requests := textproto.NewReader(bufio.NewReader(conn))
	for {
		line, _ := requests.ReadLine()
		header, err := requests.ReadMIMEHeader()
		if err != nil {
			return
		}
		status, rest := "200 OK", "Session: 1\r\n\r\n"
		switch method, _, _ := strings.Cut(line, " "); {
		case method == "DESCRIBE":
			sdp := "v=0\r\nm=video 0 RTP/AVP 33\r\na=control:1\r\n"
			rest = fmt.Sprintf("Content-Length: %d\r\n\r\n%s", len(sdp), sdp)
		case method == "SETUP" && !strings.Contains(header.Get("Transport"), "TCP"):
			status = "461 Unsupported Transport"
		case method == "SETUP":
			rest = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1\r\n" + rest
		case method == "PLAY":
			var sequence uint16
			for payload := range slices.Chunk(stream, 7*188) {
				sequence++
				packet, _ := (&rtp.Packet{Header: rtp.Header{Version: 2, PayloadType: 33, SequenceNumber: sequence}, Payload: payload}).Marshal()
				rest += string(binary.BigEndian.AppendUint16([]byte("$\x00"), uint16(len(packet)))) + string(packet)
			}
		}
		fmt.Fprintf(conn, "RTSP/1.0 %s\r\nCSeq: %s\r\n%s", status, header.Get("CSeq"), rest)
	}
}

func TestRTSP(t *testing.T) {
	testenv.Tool(t, "ffmpeg")
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	demo := contentsOf(t, demoStream)
	go func() {
		if conn, err := listener.Accept(); err == nil {
			defer conn.Close()
			serveRTSP(conn, demo)
		}
	}()
	if got := invokeUntil(t, "4:3 pillarbox", "probe", "rtsp://"+listener.Addr().String()); got.code != cli.Success {
		t.Errorf("%+v", got)
	}
}
