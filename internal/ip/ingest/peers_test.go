package ingest_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/fec"
	"example.com/aspectd/internal/ip/ingest"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/udp"
	"example.com/aspectd/internal/lab/capture"
	"example.com/aspectd/internal/lab/gen/ipgen"
	"example.com/aspectd/internal/raw/frame"
	"example.com/aspectd/internal/test/testenv"
)

// run runs a command line, of words with no spaces in them, in a folder.
func run(t testing.TB, folder, line string) {
	t.Helper()
	words := strings.Fields(line)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, testenv.Tool(t, words[0]), words[1:]...)
	command.Dir = folder
	if out, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", line, err, out)
	}
}

// overhear records what a command sends to a port of loopback and the five above it.
func overhear(t *testing.T, port uint16, folder, line string) (recording datagram.Recording) {
	t.Helper()
	receiver := testenv.Must(udp.NewReceiver())(t)
	defer receiver.Close()
	for above := range uint16(6) {
		if err := receiver.Listen(udp.Endpoint{Address: loopback(port + above)}); err != nil {
			t.Fatal(err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	done := make(chan error, 1)
	go func() {
		done <- receiver.Feed(ctx, datagram.WriterFunc(func(d *datagram.Datagram) error {
			if string(d.Data) == "end" {
				cancel()
			} else if !d.IsTick() {
				recording = append(recording, d.Clone())
			}
			return nil
		}))
	}()
	run(t, folder, line)
	send(t, fmt.Sprint("udp://", loopback(port)), datagram.Recording{{To: loopback(port), Data: []byte("end")}})
	if err := <-done; err != nil {
		t.Fatal(err)
	}
	return recording
}

func writeFile(t testing.TB, folder, name string, data []byte) {
	t.Helper()
	if err := os.WriteFile(filepath.Join(folder, name), data, 0o644); err != nil {
		t.Fatal(err)
	}
}

// writeCapture writes in.pcap.
func writeCapture(t testing.TB, folder string, feed datagram.Feed) {
	t.Helper()
	file := testenv.Must(os.Create(filepath.Join(folder, "in.pcap")))(t)
	defer file.Close()
	pcap := testenv.Must(capture.NewWriter(file))(t)
	if err := feed(context.Background(), pcap); err != nil || pcap.Flush() != nil {
		t.Fatal("writing the capture: ", err)
	}
}

// noisyStream has FFmpeg make 2 s of video in which no two packets are alike.
func noisyStream(t *testing.T, folder string) []byte {
	run(t, folder, "ffmpeg -v error -f lavfi -i testsrc2=size=352x288:duration=2,noise=alls=30:allf=t -b:v 2M -aspect 16:9 -y in.ts")
	return testenv.Must(os.ReadFile(filepath.Join(folder, "in.ts")))(t)
}

// dropHard loses, from matrices of 5 by 5, a whole row, a column, and a staircase
// that only repeated passes of rows and columns can mend.
func dropHard(recording datagram.Recording, port uint16) (lossy datagram.Recording, payloads []byte, dropped int) {
	patterns := [][]int{{}, {5, 6, 7, 8, 9}, {2, 7, 12, 17, 22}, {0, 1, 6, 7, 12, 13, 18}}
	index := 0
	for _, d := range recording {
		if d.To.Port() == port {
			payloads = append(payloads, d.Data[12:]...)
			matrix, place := index/25, index%25
			if index++; matrix < 12 && slices.Contains(patterns[matrix%len(patterns)], place) {
				dropped++
				continue
			}
		}
		if (d.To.Port()-port)%2 == 0 { // not RTCP
			lossy = append(lossy, d)
		}
	}
	return lossy, payloads, dropped
}

func TestPeersFECIsRepaired(t *testing.T) {
	folder := t.TempDir()
	original := noisyStream(t, folder)
	for peer, line := range map[string]string{
		"FFmpeg": "ffmpeg -v error -readrate 4 -i in.ts -c copy -f rtp_mpegts -fec prompeg=l=5:d=5 rtp://127.0.0.1:%[1]d?localaddr=127.0.0.1",
		"GStreamer": "gst-launch-1.0 -q filesrc location=in.ts blocksize=1316 ! video/mpegts,systemstream=true,packetsize=188 ! identity sleep-time=1000 ! " +
			"rtpmp2tpay ssrc=0 ! rtpst2022-1-fecenc name=fec rows=5 columns=5 ! udpsink host=127.0.0.1 port=%d sync=false " +
			"fec.fec_0 ! udpsink host=127.0.0.1 port=%d sync=false async=false fec.fec_1 ! udpsink host=127.0.0.1 port=%d sync=false async=false",
	} {
		t.Run(peer, func(t *testing.T) {
			port := freePorts(t)
			line := fmt.Sprintf(line, port, port+fec.ColumnPort, port+fec.RowPort)
			lossy, want, dropped := dropHard(overhear(t, port, folder, line), port)
			// FFmpeg makes a new multiplex, but GStreamer sends the file's own bytes.
			if dropped != 51 || len(want) < len(original)*9/10 || peer == "GStreamer" && !bytes.HasPrefix(original, want) {
				t.Fatalf("%d bytes came of %d, and %d packets were dropped", len(want), len(original), dropped)
			}
			url := fmt.Sprint("rtp://", loopback(port))
			r := listen(t, url)
			send(t, url, lossy[:2], r)
			r.await(t, "RTP, which opens the FEC ports", func() bool { return r.stream.Len() == 2*1316 })
			send(t, url, lossy[2:], r)
			r.awaitStream(t, want)
			if flow := r.summary.Flows[0]; flow.Repaired != int64(dropped) || flow.Lost != 0 || len(r.pictures) < 48 {
				t.Errorf("%d pictures, %+v", len(r.pictures), flow)
			}
		})
	}
}

// gstreamerRepairs reads in.pcap, whose media and FEC it tells by payload type.
const gstreamerRepairs = "gst-launch-1.0 -q filesrc location=in.pcap blocksize=65536 ! pcapparse ! application/x-rtp,media=video,clock-rate=90000 ! " +
	"rtpptdemux name=split rtpst2022-1-fecdec name=fec split.src_33 ! fec.sink split.src_96 ! fec.fec_0 fec.src ! "

// gstreamerRepaired returns the payloads, by sequence number, that GStreamer has after repair.
func gstreamerRepaired(t testing.TB, folder string) map[uint16][]byte {
	run(t, folder, gstreamerRepairs+"rtpstreampay ! filesink location=out.rtp")
	payloads := map[uint16][]byte{}
	for rest := testenv.Must(os.ReadFile(filepath.Join(folder, "out.rtp")))(t); len(rest) > 0; {
		packet := rest[2:][:binary.BigEndian.Uint16(rest)]
		payloads[binary.BigEndian.Uint16(packet[2:])], rest = packet[12:], rest[2+len(packet):]
	}
	return payloads
}

func TestGStreamerRepairsByOurFEC(t *testing.T) {
	folder := t.TempDir()
	original := noisyStream(t, folder)
	recording, _ := record(t, ipgen.Config{FEC: fec.Matrix{L: 5, D: 5}, Source: func(_ context.Context, w io.Writer) error {
		_, err := w.Write(original)
		return err
	}})
	lossy, _, dropped := dropHard(recording, ipgen.DefaultPort)
	writeCapture(t, folder, lossy.Play)
	payloads := gstreamerRepaired(t, folder)
	var got []byte
	for i := range uint16(len(payloads)) {
		got = append(got, payloads[i]...)
	}
	if dropped != 51 || !bytes.Equal(got, original) {
		t.Errorf("after %d were dropped, GStreamer has %d bytes of %d", dropped, len(got), len(original))
	}
}

// FFmpeg's datagrams are 1472 bytes unless it is told otherwise, and so split transport packets.
func TestFFmpegBareUDP(t *testing.T) {
	folder, to := t.TempDir(), loopback(freePorts(t))
	noisyStream(t, folder)
	r := listen(t, fmt.Sprint("udp://", to))
	run(t, folder, fmt.Sprintf("ffmpeg -v error -readrate 4 -i in.ts -c copy -f mpegts udp://%v -c copy out.ts", to))
	r.awaitStream(t, testenv.Must(os.ReadFile(filepath.Join(folder, "out.ts")))(t))
}

const peerFrames = 4

// noise writes frames of yuv422p10le to in.yuv.
func noise(t *testing.T, folder string) []byte {
	random := rand.New(rand.NewPCG(21, 10))
	var pixels []byte
	for range peerFrames * small.W * small.H * 2 {
		pixels = binary.LittleEndian.AppendUint16(pixels, uint16(4+random.IntN(1016)))
	}
	writeFile(t, folder, "in.yuv", pixels)
	return pixels
}

func TestPeersVideoComesBackPixelForPixel(t *testing.T) {
	folder := t.TempDir()
	want := noise(t, folder)
	for peer, line := range map[string]string{
		"FFmpeg": "ffmpeg -v error -f rawvideo -pix_fmt yuv422p10le -s 320x180 -i in.yuv -c:v bitpacked -f rtp -sdp_file out.sdp rtp://127.0.0.1:%d?localaddr=127.0.0.1",
		"GStreamer": "gst-launch-1.0 -q filesrc location=in.yuv ! rawvideoparse format=i422-10le width=320 height=180 ! videoconvert dither=none ! " +
			"video/x-raw,format=UYVP ! rtpvrawpay ! udpsink host=127.0.0.1 port=%d max-bitrate=30000000",
	} {
		t.Run(peer, func(t *testing.T) {
			port := freePorts(t)
			writeFile(t, folder, "out.sdp", fmt.Appendf(nil, "v=0\nc=IN IP4 127.0.0.1\nm=video %d RTP/AVP 96\na=rtpmap:96 raw/90000\n"+
				"a=fmtp:96 sampling=YCbCr-4:2:2; width=320; height=180; depth=10", port)) // FFmpeg writes its own
			recording := overhear(t, port, folder, fmt.Sprintf(line, port))
			r := start(t, ingest.Options{SDP: testenv.Must(sdpfile.Load(filepath.Join(folder, "out.sdp")))(t)}, ingest.ListenSDP)
			send(t, fmt.Sprint("rtp://", loopback(port)), slices.DeleteFunc(recording, func(d datagram.Datagram) bool { return d.To.Port() != port }), r)
			r.await(t, "the frames", func() bool { return len(r.frames) == peerFrames })
			if r.stop(); !bytes.Equal(slices.Concat(r.frames...), want) || r.damaged != 0 {
				t.Errorf("the pixels differ: %+v", r.summary)
			}
		})
	}
}

// gstreamerUnpacks reads 4:2:2 at 10 bits, of the size that it is given, from in.pcap.
const gstreamerUnpacks = "gst-launch-1.0 -q filesrc location=in.pcap blocksize=65536 ! pcapparse dst-port=5004 ! " +
	"application/x-rtp,media=video,clock-rate=90000,encoding-name=RAW,sampling=YCbCr-4:2:2,depth=(string)10,colorimetry=BT709-2,width=(string)%d,height=(string)%d ! " +
	"rtpvrawdepay ! videoconvert dither=none ! video/x-raw,format=I422_10LE ! "

func TestGStreamerReadsOurCapture(t *testing.T) {
	folder := t.TempDir()
	recording, sdp := record(t, configFor(ipgen.Essences))
	writeCapture(t, folder, recording.Play)
	run(t, folder, fmt.Sprintf(gstreamerUnpacks, small.W, small.H)+"filesink location=out.yuv")
	var ours []byte
	source := ingest.New(recording.Play, ingest.Options{SDP: sdp, Frames: func(f frame.Received) { ours = append(ours, f.Data...) }})
	if err := source.Run(t.Context(), new(outcome)); err != nil {
		t.Fatal(err)
	}
	if theirs := testenv.Must(os.ReadFile(filepath.Join(folder, "out.yuv")))(t); len(ours) == 0 || !bytes.Equal(ours, theirs) {
		t.Errorf("GStreamer's %d bytes differ from our %d", len(theirs), len(ours))
	}
}
