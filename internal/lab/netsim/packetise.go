package netsim

import (
	"context"
	"errors"
	"fmt"
	"io"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/lab/sender"
	"example.com/aspectd/internal/media"
	"example.com/aspectd/internal/mpegts"
	"example.com/aspectd/internal/wait"
)

// Packetise returns the feed of a transport stream sent as ST 2022-2, at the
// pace of its PCRs. With it a plain file can cross the network too.
func Packetise(r io.Reader) datagram.Feed {
	const port, chunk = 5000, 64 << 10
	return func(ctx context.Context, w datagram.Writer) error {
		sent := false
		stream, err := sender.NewTS(datagram.WriterFunc(func(d *datagram.Datagram) error {
			sent = true
			return w.WriteDatagram(d)
		}), sender.TSConfig{Legs: sender.ExampleLegs(1, port)})
		var size int64
		buffer := make([]byte, chunk)
		for err == nil && !wait.Done(ctx) {
			if !sent && size >= mpegts.SyncLimit {
				break // it would have shown packets by now
			}
			var n int
			n, err = r.Read(buffer)
			size += int64(n)
			if _, err := stream.Write(buffer[:n]); err != nil {
				return err
			}
		}
		if err != nil && !errors.Is(err, io.EOF) && !wait.Done(ctx) {
			return err
		}
		if err := stream.Close(); err != nil || sent {
			return err
		}
		return fmt.Errorf("%w: the input is not a transport stream", media.ErrNoPicture)
	}
}
