package linux

import "unsafe"

// DVBDecoder is what a demux tells of the hardware decoder that it feeds.
type DVBDecoder struct {
	// PID is that of the video, or 0 if there is none. The kernel's own demux goes on
	// giving the last one after the decoder has stopped.
	PID uint16
	// STC is the decoder's clock in 90 kHz ticks, or 0 if the driver gives none.
	STC int64
}

// Decoder asks the demux. It sets no filter, and so leaves the tuner alone.
func (d DVB) Decoder() (DVBDecoder, error) {
	n, err := openUnpolled(d.String())
	if err != nil {
		return DVBDecoder{}, err
	}
	defer n.Close()
	return askDecoder(n), nil
}

func askDecoder(n deviceNode) (decoder DVBDecoder) {
	const nullPID = 0x1FFF // drivers mark "none" with 0xFFFF, or by setting the top bit
	var pids [5]uint16
	if n.ioctl(dmxGetPesPids, unsafe.Pointer(&pids)) != nil || pids[dmxPesVideo0] >= nullPID {
		return decoder
	}
	decoder.PID = pids[dmxPesVideo0]
	var clock dmxStc
	if n.ioctl(dmxGetStc, unsafe.Pointer(&clock)) == nil {
		decoder.STC = int64(clock.stc / uint64(max(clock.base, 1)))
	}
	return decoder
}
