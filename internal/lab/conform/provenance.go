package conform

// Provenance is what ties a run to the people, the unit and the files that it was made with.
type Provenance struct {
	Tester string `json:"tester,omitempty"`
	Place  string `json:"place,omitempty"`
	// Serial and Software are the serial number and the software version of the unit under test.
	Serial   string      `json:"serial_number,omitempty"`
	Software string      `json:"software_version,omitempty"`
	Files    []InputFile `json:"files,omitempty"`
}

// FileKind is what a file was to a run.
type FileKind string

// The kinds of file.
const (
	BoardFile   FileKind = "board"
	TableFile   FileKind = "table"
	CaptureFile FileKind = "capture"
)

// InputFile is a board, a table or a capture that a run read. It may be built in.
type InputFile struct {
	Kind FileKind `json:"kind"`
	Name string   `json:"name"`
	// SHA256 is in hexadecimal. It is empty if the file could not be read whole, as with a device.
	SHA256 string `json:"sha256,omitempty"`
}

// properties lists what the tester gave.
func (r Provenance) properties() (list []property) {
	for _, p := range []property{{"serial", r.Serial}, {"software", r.Software}, {"tester", r.Tester}, {"place", r.Place}} {
		if p.Value != "" {
			list = append(list, p)
		}
	}
	return list
}

func (r Provenance) hashes() (list []property) {
	for _, f := range r.Files {
		if f.SHA256 != "" {
			list = append(list, property{"sha256 of " + string(f.Kind) + " " + f.Name, f.SHA256})
		}
	}
	return list
}
