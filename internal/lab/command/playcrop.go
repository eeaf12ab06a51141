package command

import (
	"sync"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/mpv"
	"example.com/aspectd/internal/lab/recording/track"
	"example.com/aspectd/scaler"
)

// containerCrops remembers how a container crops its frames, by the size that is left.
type containerCrops struct {
	mu     sync.Mutex
	bySize map[scaler.Size]track.Crop
}

func (c *containerCrops) add(crop track.Crop) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.bySize == nil {
		c.bySize = map[scaler.Size]track.Crop{}
	}
	c.bySize[crop.Size()] = crop
}

// undo restates a placement of the cropped picture as one of the coded frame.
func (c *containerCrops) undo(p hal.Placement) hal.Placement {
	c.mu.Lock()
	defer c.mu.Unlock()
	if crop, ok := c.bySize[p.Source]; ok {
		p.Source = crop.Coded
		p.Crop.X += crop.Window.X
		p.Crop.Y += crop.Window.Y
	}
	return p
}

// uncroppedMPV is mpv with a container's crop added to each placement. Some of its releases
// know that crop and some do not, so the driver has them all ignore it.
type uncroppedMPV struct {
	*mpv.Player
	crops *containerCrops
}

func (u uncroppedMPV) Place(p hal.Placement) error { return u.Player.Place(u.crops.undo(p)) }
