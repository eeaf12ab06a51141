package frame

import "math"

// vector is a colour: R, G and B from 0 to 1, or what a matrix makes of them.
type vector [3]float64

func (v vector) each(f func(float64) float64) vector { return vector{f(v[0]), f(v[1]), f(v[2])} }

type colourMatrix [3]vector

func (m *colourMatrix) times(v vector) (out vector) {
	for i, row := range m {
		out[i] = row[0]*v[0] + row[1]*v[1] + row[2]*v[2]
	}
	return out
}

func (m *colourMatrix) inverse() (out colourMatrix) {
	cofactor := func(i, j int) float64 {
		return m[(i+1)%3][(j+1)%3]*m[(i+2)%3][(j+2)%3] - m[(i+1)%3][(j+2)%3]*m[(i+2)%3][(j+1)%3]
	}
	determinant := m[0][0]*cofactor(0, 0) + m[0][1]*cofactor(0, 1) + m[0][2]*cofactor(0, 2)
	for i := range 3 {
		for j := range 3 {
			out[j][i] = cofactor(i, j) / determinant
		}
	}
	return out
}

// ycbcr returns the matrix for the given weights of red and blue in luma.
func ycbcr(r, b float64) colourMatrix {
	g := 1 - r - b
	return colourMatrix{{r, g, b}, {-r / (2 - 2*b), -g / (2 - 2*b), 0.5}, {0.5, -g / (2 - 2*r), -b / (2 - 2*r)}}
}

var (
	toGBR = colourMatrix{{0, 1, 0}, {0, 0, 1}, {1, 0, 0}}
	// These two take linear light with the primaries of BT.709.
	toXYZ = colourMatrix{{0.4124, 0.3576, 0.1805}, {0.2126, 0.7152, 0.0722}, {0.0193, 0.1192, 0.9505}}
	toLMS = colourMatrix{{0.2958, 0.6231, 0.0811}, {0.1562, 0.7273, 0.1165}, {0.0351, 0.1566, 0.8083}}
	// BT.2100, for PQ.
	toICtCp = colourMatrix{
		{0.5, 0.5, 0},
		{6610.0 / 4096, -13613.0 / 4096, 7003.0 / 4096},
		{17933.0 / 4096, -17390.0 / 4096, -543.0 / 4096},
	}
)

// curve is a transfer function, from light to signal and back.
type curve struct{ signal, light func(float64) float64 }

// gamma returns a power law that puts white at the given share of full scale.
func gamma(power, white float64) curve {
	return curve{
		signal: func(v float64) float64 { return math.Pow(clamp(v*white), 1/power) },
		light:  func(v float64) float64 { return math.Pow(clamp(v), power) / white },
	}
}

// pq is the curve of ST 2084, with white at 203 cd/m².
func pq() curve {
	const (
		m1    = 2610.0 / 16384
		m2    = 2523.0 / 32
		c1    = 3424.0 / 4096
		c2    = 2413.0 / 128
		c3    = 2392.0 / 128
		white = 203.0 / 10000
	)
	return curve{
		signal: func(v float64) float64 {
			p := math.Pow(clamp(v*white), m1)
			return math.Pow((c1+c2*p)/(1+c3*p), m2)
		},
		light: func(v float64) float64 {
			p := math.Pow(clamp(v), 1/m2)
			return math.Pow(max(p-c1, 0)/(c2-c3*p), 1/m1) / white
		},
	}
}

// palette converts between RGB and the samples of one format.
type palette struct {
	toPlanes, fromPlanes colourMatrix
	// Only ICtCp and XYZ are converted through linear light, and use these.
	toPrimaries, fromPrimaries colourMatrix
	display, transfer          curve

	float bool    // samples are half-precision floats
	top   float64 // the largest sample
	// A sample is zero + scale × the plane's value.
	zero, scale vector
}

// newPalette assumes the most likely colours for a format: BT.601 up to 576 rows and
// BT.709 above, at narrow range. RGB, XYZ and key use the full range, as in FFmpeg.
func newPalette(f Format) *palette {
	p := &palette{toPlanes: ycbcr(0.2126, 0.0722), display: gamma(2.4, 1), float: f.Depth == Float16}
	if f.Height <= 576 {
		p.toPlanes = ycbcr(0.299, 0.114)
	}
	switch f.Sampling {
	case ICtCp444, ICtCp422, ICtCp420:
		p.toPrimaries, p.toPlanes = toLMS, toICtCp
		p.transfer = pq()
	case XYZ:
		p.toPrimaries, p.toPlanes = toXYZ, toGBR
		p.transfer = gamma(2.6, 48/52.37)
	case RGB, BGR, RGBA, BGRA:
		p.toPlanes = toGBR
	}
	p.fromPlanes, p.fromPrimaries = p.toPlanes.inverse(), p.toPrimaries.inverse()

	step := math.Ldexp(1, f.Depth.Bits()-8)
	p.top = 256*step - 1
	if p.toPlanes == toGBR || f.Sampling == Key {
		p.scale = vector{p.top, p.top, p.top}
	} else {
		p.zero = vector{16 * step, 128 * step, 128 * step}
		p.scale = vector{219 * step, 224 * step, 224 * step}
	}
	return p
}

// samples returns an opaque colour as a sample for each plane.
func (p *palette) samples(rgb vector) (out [maxPlanes]uint16) {
	if p.transfer.signal != nil {
		rgb = p.toPrimaries.times(rgb.each(p.display.light)).each(p.transfer.signal)
	}
	for i, v := range p.toPlanes.times(rgb) {
		if p.float {
			out[i] = toHalf(v)
		} else {
			out[i] = uint16(min(max(p.zero[i]+v*p.scale[i]+0.5, 0), p.top))
		}
	}
	out[3] = uint16(p.top)
	return out
}

// colour undoes samples.
func (p *palette) colour(samples [maxPlanes]uint16) vector {
	var v vector
	for i := range v {
		if p.float {
			v[i] = fromHalf(samples[i])
		} else {
			v[i] = (float64(samples[i]) - p.zero[i]) / p.scale[i]
		}
	}
	v = p.fromPlanes.times(v)
	if p.transfer.light != nil {
		v = p.fromPrimaries.times(v.each(p.transfer.light)).each(p.display.signal)
	}
	return v
}

func clamp(v float64) float64 { return min(max(v, 0), 1) }

// halfBias is the factor between a half-precision float and the float32 that has the same
// exponent bits. Scaling by it also converts subnormal numbers correctly.
const halfBias = 0x1p112

func toHalf(v float64) uint16 {
	bits := math.Float32bits(float32(v / halfBias))
	return uint16(bits>>16)&0x8000 | uint16((bits+0x1000)>>13)&0x7FFF
}

func fromHalf(h uint16) float64 {
	return float64(math.Float32frombits(uint32(h&0x8000)<<16|uint32(h&0x7FFF)<<13)) * halfBias
}
