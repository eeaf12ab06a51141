package ingest

import (
	"fmt"

	"example.com/aspectd/internal/ip/datagram"
	"example.com/aspectd/internal/ip/sdpfile"
	"example.com/aspectd/internal/ip/sequence"
	"example.com/aspectd/internal/raw/st2110"
)

// guessVideo works out the format of an ST 2110-20 flow that has no SDP, from the row
// headers in its stored datagrams. It warns the user that the result is a guess.
func (s *Source) guessVideo(flow *ChosenFlow, stored datagram.Recording) error {
	if flow.Encoding != sdpfile.Raw || flow.Parameters != "" {
		return nil
	}
	var rows st2110.FormatSurvey
	ordered := sequence.New(sequenceConfig(flow, true), &rows)
	routes := routesOf([]ChosenFlow{*flow})
	for i := 0; i < len(stored) && !rows.Done(); i++ {
		if route, ok := routes.find(&stored[i]); ok && !route.FEC {
			ordered.Media(route.Leg, &stored[i])
		}
	}
	ordered.Flush()
	video, err := rows.Video()
	if err != nil {
		return noPicture("%w", err)
	}
	flow.Parameters = video.FMTP()
	s.warn(fmt.Sprintf("with no SDP, the ST 2110-20 flow to %v is taken to be %v with square pixels; give --sdp FILE to be sure",
		flow.Legs[0].To, video))
	return nil
}
