package plane

import (
	"fmt"

	"example.com/aspectd/hal"
	"example.com/aspectd/hal/sim"
)

// model is a sim.Chip: it turns the driver's commands back into rectangles. Write
// yours from the chip's manual, not from the driver, or they will share their mistakes.
type model struct{ stage sim.Stage }

// Reset leaves a plane that shows nothing, as at power-on.
func (m *model) Reset() { m.stage = sim.Stage{Present: true} }

// Tx takes one command. The chip ignores one that it cannot read.
func (m *model) Tx(command, _ []byte) {
	var p hal.Placement
	_, err := fmt.Sscanf(string(command), "%dx%d+%d+%d of %dx%d to %dx%d+%d+%d\n",
		&p.Crop.W, &p.Crop.H, &p.Crop.X, &p.Crop.Y,
		&p.Source.W, &p.Source.H,
		&p.Dest.W, &p.Dest.H, &p.Dest.X, &p.Dest.Y)
	if err == nil {
		m.stage.Placement, m.stage.Programmed = p, true
	}
}

// Show tells the simulated television what the chip does. A decoder uses Scaler too.
func (m *model) Show(s *sim.State) { s.Scaler = m.stage }
