package boards

import (
	"fmt"
	"slices"
	"strings"

	"example.com/aspectd/firmware"
	"example.com/aspectd/internal/text/outputname"
	"example.com/aspectd/internal/text/plain"
	"example.com/aspectd/internal/text/tomlfile"
)

const sharedDecoder = "a decoder that feeds several outputs would crop all of them for one: " +
	"leave it out, and give each output a scaler of its own"

// Outputs returns a separate description of each output, in the order of the file.
// A board that names no outputs has one, which is the board itself.
func (d *Description) Outputs() []*Description {
	if d.outputs == nil {
		return []*Description{d}
	}
	return slices.Clone(d.outputs)
}

func (d *Description) allParts() []*partSpec {
	var parts []*partSpec
	for _, output := range d.Outputs() {
		parts = append(parts, output.parts...)
	}
	return parts
}

// heading returns the line that starts a part's table, as in "[outputs.sd.wss]".
func (d *Description) heading(role firmware.Role) string {
	if d.OutputName == "" {
		return fmt.Sprintf("[%s]", role)
	}
	return fmt.Sprintf("[outputs.%s.%s]", d.OutputName, role)
}

// readOutputs fills d from a file that has [outputs.NAME] tables.
func (d *Description) readOutputs(doc *tomlfile.Table, boardKeys tomlfile.Keys) error {
	if err := d.checkVersion(doc); err != nil {
		return err
	}
	if err := checkNoStrayKeys(doc); err != nil {
		return err
	}
	var named *tomlfile.Table
	if err := doc.Bind(boardKeys.With("outputs", &named)); err != nil {
		return err
	}
	if err := named.Each(d.addOutput); err != nil {
		return err
	}
	outputs := d.outputs
	if len(outputs) == 0 {
		return doc.Errorf("outputs", "name at least one, as in [outputs.hd]")
	}
	*d = *outputs[0]
	d.outputs = outputs
	return nil
}

// checkNoStrayKeys refuses an output's key or part that is outside every [outputs.NAME] table.
func checkNoStrayKeys(doc *tomlfile.Table) error {
	if doc.Has(string(firmware.RoleDecoder)) {
		return doc.Errorf(string(firmware.RoleDecoder), sharedDecoder)
	}
	stray := new(Description).outputKeys().Names()
	_, roles := knownDriversAndRoles()
	for _, role := range roles {
		stray = append(stray, string(role))
	}
	for _, key := range stray {
		if doc.Has(key) {
			return doc.Errorf(key, "on a board with named outputs, this belongs under [outputs.NAME]")
		}
	}
	return nil
}

func (d *Description) addOutput(name string, table *tomlfile.Table) error {
	output := &Description{
		Name: d.Name, Summary: plain.Text(d.Summary), OutputName: strings.ToLower(name),
		version: d.version, simulated: d.simulated,
	}
	var earlier []string
	for _, other := range d.outputs {
		earlier = append(earlier, other.OutputName)
	}
	if err := outputname.Check(output.OutputName, earlier); err != nil {
		return table.Errorf("", "%w", err)
	}
	if err := output.readOutput(table, nil); err != nil {
		return err
	}
	for _, p := range output.parts {
		if err := p.checkNotShared(d.allParts()); err != nil {
			return err
		}
	}
	d.outputs = append(d.outputs, output)
	return nil
}

// checkNotShared refuses a device that another output already drives.
func (p *partSpec) checkNotShared(others []*partSpec) error {
	for _, other := range others {
		key, link := p.sharedLink(other)
		if key == "" {
			continue
		}
		if p.role == firmware.RoleDecoder || other.role == firmware.RoleDecoder {
			return p.table.Errorf(key, "%s is also on %s: %s", other.heading(), link, sharedDecoder)
		}
		return p.table.Errorf(key, "%s is also on %s, and a part serves one output", other.heading(), link)
	}
	return nil
}

// decoderWarnings warns of each output that has no decoder while another output has one.
// That decoder may really feed both, and would then crop both.
func (d *Description) decoderWarnings() []string {
	outputs := d.Outputs()
	owner := slices.IndexFunc(outputs, func(output *Description) bool { return output.has(firmware.RoleDecoder) })
	if owner < 0 {
		return nil
	}
	var warnings []string
	for _, output := range outputs {
		if !output.has(firmware.RoleDecoder) {
			warnings = append(warnings, fmt.Sprintf("%s: %s has no decoder, so it must get the whole coded frame, and not the picture that %s has cropped",
				d.Name, output.OutputName, outputs[owner].heading(firmware.RoleDecoder)))
		}
	}
	return warnings
}
