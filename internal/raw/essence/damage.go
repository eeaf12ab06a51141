package essence

// The kinds of damage that receivers count in a media.Damage.
const (
	Malformed        = "malformed payloads"
	CutShort         = "payloads cut short"
	Unsupported      = "packets of a format that is not unpacked"
	StrayRows        = "row segments that do not fit the described picture"
	BadTiming        = "lines with a bad EAV or line number"
	BadCRC           = "line CRC errors"
	BadAncillary     = "damaged ancillary packets"
	BadWSS           = "unreadable WSS lines"
	OutOfStep        = "ancillary fields out of step with the video"
	IncompleteFrames = "incomplete frames"
	LostFrames       = "lost frames"
)
