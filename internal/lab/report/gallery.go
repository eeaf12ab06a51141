package report

import (
	"encoding/base64"
	"fmt"
	"html/template"
	"math"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"

	"example.com/aspectd/afd"
	"example.com/aspectd/internal/lab/conform/television"
)

// gallery stores each picture, and each way of showing one, as a rule of the
// style sheet. A picture on the page is an empty element with a class of each kind.
type gallery struct {
	pictures []*galleryImage
	cards    map[afd.Format]*galleryImage
	frames   map[string]*galleryImage

	views  []television.View
	shapes []afd.Ratio
}

// galleryImage is a whole coded frame: a JPEG file, or else the test card of a format.
type galleryImage struct {
	index  int
	jpeg   []byte
	format afd.Format
	height int
}

func newGallery() *gallery {
	return &gallery{cards: map[afd.Format]*galleryImage{}, frames: map[string]*galleryImage{}}
}

func (g *gallery) add(p *galleryImage) *galleryImage {
	p.index = len(g.pictures)
	g.pictures = append(g.pictures, p)
	return p
}

// card returns the test card of f, which will be at least height pixels high.
func (g *gallery) card(f afd.Format, height int) *galleryImage {
	if g.cards[f] == nil {
		g.cards[f] = g.add(&galleryImage{format: f})
	}
	g.cards[f].height = max(g.cards[f].height, height)
	return g.cards[f]
}

func (g *gallery) frame(jpeg []byte) *galleryImage {
	if g.frames[string(jpeg)] == nil {
		g.frames[string(jpeg)] = g.add(&galleryImage{jpeg: jpeg})
	}
	return g.frames[string(jpeg)]
}

// show returns the classes of an element of the given shape that shows p through view.
func (g *gallery) show(p *galleryImage, shape afd.Ratio, view television.View) string {
	classes := "pic s" + indexIn(&g.shapes, shape)
	if view.Blank() {
		return classes
	}
	classes += " p" + strconv.Itoa(p.index)
	if view == television.Unchanged {
		return classes
	}
	return classes + " v" + indexIn(&g.views, view)
}

// indexIn returns the place of item in a list, to which it is added if need be.
func indexIn[T comparable](list *[]T, item T) string {
	if !slices.Contains(*list, item) {
		*list = append(*list, item)
	}
	return strconv.Itoa(slices.Index(*list, item))
}

// Rules returns the gallery as CSS. It holds only numbers and base64.
func (g *gallery) Rules() (template.CSS, error) {
	var css strings.Builder
	urls, errs := make([]string, len(g.pictures)), make([]error, len(g.pictures))
	var drawing sync.WaitGroup
	slots := make(chan struct{}, min(runtime.NumCPU(), 8))
	for i, p := range g.pictures {
		slots <- struct{}{}
		drawing.Go(func() {
			urls[i], errs[i] = p.url()
			<-slots
		})
	}
	drawing.Wait()
	for i, url := range urls {
		if errs[i] != nil {
			return "", errs[i]
		}
		fmt.Fprintf(&css, ".p%d::before{background-image:url(%s)}\n", i, url)
	}
	for i, shape := range g.shapes {
		// Each fits the box of a 16:9 picture, so that an upright one is no taller than the rest.
		fmt.Fprintf(&css, ".pic.s%d{width:%s;aspect-ratio:%d/%d}\n", i, percent(min(1, shape.Float()*9/16)), shape.W, shape.H)
	}
	for i, v := range g.views {
		fmt.Fprintf(&css, ".v%d::before{%s;background-size:%s %s;background-position:%s %s}\n", i, inset(v.To),
			percent(1/v.From.W), percent(1/v.From.H), anchor(v.From.X, v.From.W), anchor(v.From.Y, v.From.H))
	}
	return template.CSS(css.String()), nil
}

func (p *galleryImage) url() (string, error) {
	if p.jpeg != nil {
		return "data:image/jpeg;base64," + base64.StdEncoding.EncodeToString(p.jpeg), nil
	}
	file, err := cardPNG(p.format, p.height)
	return "data:image/png;base64," + base64.StdEncoding.EncodeToString(file), err
}

func percent(share float64) string {
	return strconv.FormatFloat(max(math.Round(share*1e5), 0)/1e3, 'f', -1, 64) + "%"
}

// inset places an element over part of its parent.
func inset(r television.Rect) template.CSS {
	return template.CSS(fmt.Sprintf("inset:%s %s %s %s", percent(r.Y), percent(1-r.Right()), percent(1-r.Bottom()), percent(r.X)))
}

// anchor returns the background position that shows a length of a picture from
// start on. CSS measures it as a share of what is hidden.
func anchor(start, length float64) string {
	if hidden := 1 - length; hidden > 1e-6 {
		return percent(start / hidden)
	}
	return "0%"
}
