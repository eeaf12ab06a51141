// Figures draws the manual's pictures from real plans and the test card's layout.
//
//	go run ./internal/lab/report/figures docs/images
package main

import (
	"bytes"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
	"example.com/aspectd/internal/lab/gen/testcard"
	"example.com/aspectd/scaler"
	"example.com/aspectd/wss"
)

var figures = map[string]func() ([]byte, error){"problem.svg": problem, "afd-codes.svg": codes}

func main() {
	if len(os.Args) != 2 {
		log.Fatal("usage: figures FOLDER")
	}
	for name, draw := range figures {
		file, err := draw()
		if err == nil {
			err = os.WriteFile(filepath.Join(os.Args[1], name), file, 0o644)
		}
		if err != nil {
			log.Fatal(err)
		}
	}
}

// svg is a picture being written. It has its own background, to suit a dark page too.
type svg struct{ bytes.Buffer }

func newSVG(width, height int, title string) *svg {
	s := new(svg)
	s.printf(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="13" text-anchor="middle" fill="#1d2733">`, width, height)
	s.printf(`<title>%s</title><rect width="100%%" height="100%%" rx="8" fill="#f4f6f8"/>`, title)
	return s
}

func (s *svg) printf(format string, a ...any) { fmt.Fprintf(s, format+"\n", a...) }

func (s *svg) end() []byte { return append(s.Bytes(), "</svg>\n"...) }

func (s *svg) text(x, y float64, attributes, text string) {
	s.printf(`<text x="%.0f" y="%.0f" %s>%s</text>`, x, y, attributes, text)
}

func (s *svg) rect(r television.Rect, attributes string) {
	s.printf(`<rect %s %s/>`, at(r), attributes)
}

func at(r television.Rect) string {
	return fmt.Sprintf(`x="%.1f" y="%.1f" width="%.1f" height="%.1f"`, r.X, r.Y, r.W, r.H)
}

// within returns where the share r of a box lies.
func within(box, r television.Rect) television.Rect {
	return television.View{From: television.Whole, To: box}.Show(r)
}

func share(a testcard.Area, f afd.Format) television.Rect {
	return television.Rect(a.ShareOf(f))
}

func pal(shape afd.Aspect, code afd.Code) afd.Format {
	return afd.Format{Width: 720, Height: 576, Aspect: shape, AFD: code}
}

const bold = `font-weight="bold"`

// codes draws what each code says of a 4:3 and of a 16:9 frame.
func codes() ([]byte, error) {
	const columns, height = 5, 72
	const pitch, rowPitch = 160, 224
	s := newSVG(columns*pitch+70, 2*rowPitch+44, "The AFD codes, in a 4:3 and a 16:9 frame")
	for i, c := range []struct {
		code afd.Code
		says string
	}{
		{8, "the whole frame"}, {9, "4:3"}, {10, "16:9"}, {11, "14:9"}, {4, "wider than 16:9"},
		{13, "4:3, keep 14:9"}, {14, "16:9, keep 14:9"}, {15, "16:9, keep 4:3"}, {2, "16:9, at the top"}, {3, "14:9, at the top"},
	} {
		x, y := float64(60+i%columns*pitch+pitch/2), float64(i/columns*rowPitch)
		s.text(x, y+26, bold, fmt.Sprint("AFD ", c.code))
		s.text(x, y+43, "", c.says)
		for row, shape := range []afd.Aspect{afd.Aspect4x3, afd.Aspect16x9} {
			f, width := pal(shape, c.code), height*shape.Ratio().Float()
			frame, card := television.Rect{X: x - width/2, Y: y + 54 + float64(row*(height+10)), W: width, H: height}, testcard.LayoutOf(f)
			s.rect(frame, `fill="#000"`)
			s.rect(within(frame, share(card.Active, f)), `fill="#f5b041"`)
			s.rect(within(frame, share(card.Protected, f)), `fill="#4f86c6"`)
			if i%columns == 0 {
				s.text(36, frame.Y+32, "", shape.String())
				s.text(36, frame.Y+48, "", "frame")
			}
		}
	}
	for i, key := range [][2]string{{"#4f86c6", "must be seen"}, {"#f5b041", "may be cropped"}, {"#000", "black bars"}} {
		x := float64(240 + 150*i)
		s.rect(television.Rect{X: x, Y: 2*rowPitch + 10, W: 14, H: 14}, fmt.Sprintf("fill=%q", key[0]))
		s.text(x+20, 2*rowPitch+22, `text-anchor="start"`, key[1])
	}
	return s.end(), nil
}

// landscape is 100 high and centred on x = 0, and wide enough for any picture. Its sun is round.
const landscape = `<defs><g id="land"><path d="M-150 0h300v100h-300z" fill="#8fc1f2"/><circle cy="42" r="28" fill="#ffd54a"/>` +
	`<path d="M-150 60q50-16 100 14t90 0 110-10v40h-300z" fill="#5aa56f"/><path d="M-150 90q80-20 150-4t150-6v20h-300z" fill="#36784f"/></g></defs>`

// problem draws four broadcasts as shown by a box that ignores what they say, and as planned.
func problem() ([]byte, error) {
	const pitch, height = 196, 96
	film := afd.Format{Width: 1920, Height: 800, AFD: afd.None}
	film.SetSampleShape(1, 1)
	s := newSVG(4*pitch+96, 304, "Four broadcasts on a television, without and with aspectd")
	s.printf("%s", landscape)
	s.text(46, 92, bold, "Without")
	s.text(46, 228, bold, "With")
	s.text(46, 244, bold, "aspectd")
	for i, c := range []struct {
		title, fault, cure string
		set                afd.Television
		sent, takenFor     afd.Format
	}{
		{"A 4:3 programme", "stretched", "its true shape", afd.Panel16x9, pal(afd.Aspect4x3, 8), pal(afd.Aspect16x9, 8)},
		{"16:9 in a 4:3 frame", "boxed in", "fills the screen", afd.Panel16x9, pal(afd.Aspect4x3, 10), pal(afd.Aspect4x3, 8)},
		{"A 2.4:1 film", "too tall", "its true shape", afd.Panel16x9, film, afd.Format{Width: 1920, Height: 800, Aspect: afd.Aspect16x9}},
		{"4:3 in 16:9, on an old set", "boxed in", "fills the screen", afd.SCART4x3, pal(afd.Aspect16x9, 9), pal(afd.Aspect16x9, 8)},
	} {
		table, err := afd.LoadTable(c.set.String())
		if err != nil {
			return nil, err
		}
		x := float64(86 + i*pitch + pitch/2)
		s.text(x, 26, bold, c.title)
		for row, caption := range []string{c.fault, c.cure} {
			set, view := watch(table, []afd.Format{c.takenFor, c.sent}[row])
			width := height * set.Shape().Float()
			screen := television.Rect{X: x - width/2, Y: float64(42 + row*134), W: width, H: height}
			s.rect(screen, `fill="#000" stroke="#566172" stroke-width="8" stroke-linejoin="round" paint-order="stroke"`)
			s.picture(c.sent, view, screen)
			s.text(x, screen.Bottom()+20, []string{`fill="#b3261e"`, `fill="#1b6e3c"`}[row], caption)
		}
	}
	return s.end(), nil
}

// watch returns the television on a box that plans for f, and where the frame ends up on its screen.
func watch(table *afd.Table, f afd.Format) (television.Set, television.View) {
	out := scaler.Size{W: 1920, H: 1080}
	plan := table.PlanFor(afd.Request{Format: f, Output: out})
	set := television.Connect(table.Television(), television.Signals{Line23: wss.Encode(plan.Word()), Pin8: float64(plan.Pin8)})
	return set, television.Place(f.Size(), plan.Zoom, out, scaler.Compose(plan.Geo, plan.Window, out)).Then(set.View)
}

// picture draws the landscape as the picture of f, which view must show whole.
func (s *svg) picture(f afd.Format, view television.View, screen television.Rect) {
	active := share(testcard.LayoutOf(f).Active, f)
	width := 100 * f.Shape().Float() * active.W / active.H
	s.printf(`<svg %s viewBox="%.1f 0 %.1f 100" preserveAspectRatio="none"><use href="#land"/></svg>`,
		at(within(screen, view.Show(active))), -width/2, width)
}
