package ingest

import (
	"bytes"
	"slices"
	"testing"

	"example.com/aspectd/internal/ip/datagram"
)

// FuzzPayloads cuts its input into datagrams of one size.
func FuzzPayloads(f *testing.F) {
	for _, l := range layouts {
		packet := make([]byte, l.size)
		copy(packet[l.lead:], "\x47\x01\x00\x10content")
		f.Add(bytes.Repeat(packet, 4), uint16(l.size))
		f.Add(slices.Concat([]byte("\x80\x21sqtimessrc"), packet), uint16(1000))
	}
	f.Fuzz(func(t *testing.T, data []byte, size uint16) {
		var (
			c      classifier
			frames deframer
			recent recentDatagrams
		)
		for payload := range slices.Chunk(data, int(size)+1) {
			c.classify(&datagram.Datagram{Data: payload, Cut: int(size >> 15)})
			afterStub := slices.Concat(frames.stub, payload)
			packets, ok := frames.unwrap(payload)
			wasSent := bytes.HasPrefix(payload, packets) || bytes.Equal(afterStub, packets)
			isRefusedButKept := !ok && packets != nil
			if !wasSent || isRefusedButKept || len(c.joined) > proofSize {
				t.Errorf("%x gives %x, %v", payload, packets, ok)
			}
			recent.add(payload)
			if hasContent(payload) && !recent.add(payload) {
				t.Errorf("%x is not its own duplicate", payload)
			}
		}
	})
}
