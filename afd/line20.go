package afd

import "example.com/aspectd/wss"

// VideoID returns what line 20 should carry. It is wss.NoVideoID unless the output has 525 lines.
func (p Plan) VideoID() wss.VideoID {
	if !wss.Is525(p.Output.Height) {
		return wss.NoVideoID
	}
	return p.Word().VideoID()
}
