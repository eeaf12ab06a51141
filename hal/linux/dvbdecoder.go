package linux

import "unsafe"

// DVBDecoder is what a demux reports about the hardware decoder that it feeds.
type DVBDecoder struct {
	// PID is the video's PID, or 0 if there is none. The kernel's own demux still reports
	// the last one after the decoder has stopped.
	PID uint16
	// STC is the decoder's clock in 90 kHz ticks, or 0 if the driver gives none.
	STC int64
}

// Decoder asks the demux about its decoder. It sets no filter, so it does not affect the tuner.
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
	err := n.ioctl(dmxGetPesPids, unsafe.Pointer(&pids))
	if err != nil || pids[dmxPesVideo0] >= nullPID {
		return decoder
	}
	decoder.PID = pids[dmxPesVideo0]
	var clock dmxStc
	if err := n.ioctl(dmxGetStc, unsafe.Pointer(&clock)); err == nil {
		decoder.STC = int64(clock.stc / uint64(max(clock.base, 1)))
	}
	return decoder
}
