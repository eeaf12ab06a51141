package mpv

import "example.com/aspectd/scaler"

// Resize replaces Config.Output, which counts only while mpv has no window of its own.
func (p *Player) Resize(output scaler.Size) error {
	p.config.Output = output
	return nil
}
