package command

import (
	"sync"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/mpv"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/scaler"
)

// crops remembers how a container crops its frames, by the size that is left.
type crops struct {
	mu     sync.Mutex
	bySize map[scaler.Size]track.Crop
}

func (c *crops) add(crop track.Crop) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bySize == nil {
		c.bySize = map[scaler.Size]track.Crop{}
	}
	c.bySize[crop.Size()] = crop
}

// undo restates a placement of the cropped picture as one of the coded frame.
func (c *crops) undo(p hal.Placement) hal.Placement {
	c.mu.Lock()
	defer c.mu.Unlock()
	if crop, ok := c.bySize[p.Source]; ok {
		p.Source = crop.Coded
		p.Crop.X += crop.Window.X
		p.Crop.Y += crop.Window.Y
	}
	return p
}

// uncropped is mpv, which the driver has draw the whole coded frame. Some of its
// releases know a container's crop and some do not, so the crop is always ours.
type uncropped struct {
	*mpv.Player
	crops *crops
}

func (u uncropped) Place(p hal.Placement) error { return u.Player.Place(u.crops.undo(p)) }
