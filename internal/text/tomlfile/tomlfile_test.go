package tomlfile_test

import (
	"reflect"
	"strings"
	"testing"

	"example.com/aspectd/internal/text/tomlfile"
	"example.com/aspectd/scaler"
)

type part struct {
	Address uint8
	Mode    *scaler.Scaling
}

type sample struct {
	Name    string
	Gain    float64
	Enabled bool `toml:"is_on"`
	Parts   []part
	Named   map[string]part
}

func decode(data []byte, into *sample) (*tomlfile.Table, error) {
	doc, err := tomlfile.Parse("f", data)
	if err != nil {
		return nil, err
	}
	return doc, doc.Bind(tomlfile.Fields(into))
}

func TestDecodeTakesLooseSpellings(t *testing.T) {
	var got sample
	doc, err := decode([]byte("\ufeffNAME = ' box '\r\ngain = 2\r\nIs-On = true\r\n"+
		"[[parts]]\r\naddress = 0x44\r\n[[parts]]\r\nmode = 'Type 1'\r\n[named.A]\r\naddress = 1"), &got)
	if err != nil {
		t.Fatal(err)
	}
	want := sample{"box", 2, true, []part{{Address: 0x44}, {Mode: new(scaler.Type1)}}, map[string]part{"a": {Address: 1}}}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if !doc.Has("parts.0.address") || doc.Has("parts.1.address") {
		t.Error("Has does not tell the two parts apart")
	}
	if got := doc.Errorf("parts.1.address", "is missing").Error(); got != "f: line 6: parts.address: is missing" {
		t.Errorf("a missing key is reported as %q", got)
	}
}

func TestErrorsNameLineAndKey(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "the file is empty",
		"\nnaem = 'x'":                        `line 2: naem: unknown key: did you mean "name"?`,
		"colour = 1":                          "line 1: colour: unknown key: use name, gain, is_on, parts or named",
		"name = 1":                            "line 1: name: must be text in quotes",
		"name = 'a'\nNAME = 'b'":              "is given twice",
		"name = 'a'\nname = 'b'":              "line 2",
		"name = “a”":                          "line 1: quotes must be straight",
		"gain = 1e999":                        "line 1: the number is out of range, in: gain = 1e999",
		"is_on = 'yes'":                       "is_on: must be true or false",
		"parts = [\n{},\n{address = 256},\n]": "line 3: parts.address: 256 is out of range",
		"[[parts]]\n[[parts]]\nmode = 3":      `line 3: parts.mode: unknown scaling "3"`,
		"[named.a]\naddress = '1'":            "line 2: named.a.address: must be a whole number",
		"named = 1":                           "named: must be a table",
		"name = " + strings.Repeat("[", 1e5):  "line 1",
	} {
		_, err := decode([]byte(text), &sample{})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %q", text, err, want)
		}
	}
}

func TestBindKnownKeepsWhatItCannotUse(t *testing.T) {
	got := sample{Name: "kept"}
	table, err := tomlfile.Parse("f", []byte("name = 1\nNew-Key = 'x'\ngain = 2"))
	if err != nil {
		t.Fatal(err)
	}
	rest, skipped := tomlfile.BindKnown(table, &got)
	if !reflect.DeepEqual(got, sample{Name: "kept", Gain: 2}) || !reflect.DeepEqual(rest, tomlfile.Rest{"name": int64(1), "New-Key": "x"}) {
		t.Errorf("got %+v and %v", got, rest)
	}
	if len(skipped) != 2 || !strings.Contains(skipped[1].Error(), "line 2: New-Key: unknown key") {
		t.Errorf("skipped %v", skipped)
	}
}
