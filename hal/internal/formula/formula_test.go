package formula

import (
	"errors"
	"fmt"
	"go/constant"
	"go/token"
	"go/types"
	"math"
	"math/big"
	"strings"
	"testing"

	"pgregory.net/rapid"
)

var (
	scope = NewNamespace(OfPicture, map[string]string{
		"half": "crop.w / 2", "quarter": "half / 2",
		"loop": "1 + again", "again": "loop",
		"wide": "half" + strings.Repeat("+half", 40), "wider": "wide" + strings.Repeat("+wide", 40),
	})
	type4 = Values{SourceW: 720, OutputW: 1920, CropX: 30, CropW: 660, DestX: 120, DestW: 1680}
)

func eval(text string) (int64, error) {
	f, err := scope.Parse(text)
	if err != nil {
		return 0, err
	}
	return f.Eval(&type4)
}

func TestWhatDatasheetsAskFor(t *testing.T) {
	for text, want := range map[string]int64{
		"(crop.w - 1) * 65536 / (dest.w - 1)":                   25722,
		"(crop.w * 256 + dest.w / 2) / dest.w":                  101, // 100.57, to the nearest
		"dest.x - 200":                                          -80,
		"crop.w == dest.w":                                      0,
		"crop.w < dest.w && dest.x":                             1,
		"!crop.y + !crop.x":                                     1,
		"output.w - dest.right":                                 120,
		"min(crop.w, dest.w) + max(0, -5)":                      660,
		"if(crop.y == 0, 7, 100 / crop.y)":                      7,
		"crop.y == 0 || 100 / crop.y > 1":                       1,
		"crop.y != 0 && 100 / crop.y > 1":                       0,
		"quarter":                                               165,
		" CROP.W\n\t+ 0x10 + 0b11 +\n1_000 \n":                  1679,
		"-7 / 2":                                                -3,
		strings.Repeat("(", 15) + "1" + strings.Repeat(")", 15): 1,
	} {
		if got, err := eval(text); got != want || err != nil {
			t.Errorf("%q gave %d, %v; want %d", text, got, err, want)
		}
	}
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"":                     "ends where it needs a number",
		"crop.ww":              `unknown name "crop.ww": did you mean "crop.w"?`,
		"halff":                `did you mean "half"?`,
		"pin8":                 `unknown name "pin8"`,
		"step.x * 4":           "step.x is a ratio",
		"crop.":                "a name after the dot",
		"(crop.w":              `ends where it needs ")"`,
		"crop.w)":              `found ")" where the formula needs an operator`,
		"crop.w dest.w":        `found "dest"`,
		"crop.w * 1.5":         "not a whole number",
		"crop.w // 2":          "divide with /",
		"crop.w /* 2":          `found "/*"`,
		"(crop.w – 1)":         "type a plain -",
		"crop.w = 2":           "compare with ==",
		"crop.w ? 1 : 2":       "choose with if(",
		"crop.w; 1":            `found ";"`,
		"crop.w \x1b":          `found "\x1b"`,
		"010":                  "starts with 0",
		"99999999999999999999": "63 bits",
		"crop.w / (2 - 2)":     "division by zero",
		"mni(1, 2)":            `did you mean "min"?`,
		"max(1)":               "write max(a, b)",
		"if(1, 2)":             "write if(condition, a, b)",
		"loop":                 "loop depends on itself",
		"wider":                "at most 512 operands",

		strings.Repeat("(", 16) + "1" + strings.Repeat(")", 16): "at most 16 deep",
		strings.Repeat("!", 17) + "1":                           "at most 16 deep",
		"1" + strings.Repeat("+1", 128):                         "at most 256 characters",
	} {
		if _, err := scope.Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gave %v; want %q", text, err, want)
		}
	}
}

func TestFailures(t *testing.T) {
	for text, want := range map[string]error{
		"1 / crop.y": ErrDivision, "1 % crop.y": ErrDivision,
		"1 << (crop.y - 1)": ErrShift, "1 >> (crop.y - 1)": ErrShift,
		"1 << crop.w": ErrOverflow, "1 << 63": ErrOverflow,
	} {
		if _, err := eval(text); !errors.Is(err, want) {
			t.Errorf("%q gave %v; want %v", text, err, want)
		}
	}
}

func TestOverflowAgreesWithBigNumbers(t *testing.T) {
	edges := []int64{math.MinInt64, math.MinInt64 + 1, -1 << 32, -1 << 31, -2, -1, 0, 1, 2, 1 << 31, 1 << 32, math.MaxInt64}
	for op, exact := range map[token.Token]func(z, a, b *big.Int) *big.Int{
		token.ADD: (*big.Int).Add, token.SUB: (*big.Int).Sub, token.MUL: (*big.Int).Mul, token.QUO: (*big.Int).Quo,
	} {
		for _, a := range edges {
			for _, b := range edges {
				if op == token.QUO && b == 0 {
					continue
				}
				want := exact(new(big.Int), big.NewInt(a), big.NewInt(b))
				got, err := operators[op](a, b)
				if (err == nil) != want.IsInt64() || (err == nil && got != want.Int64()) {
					t.Errorf("%d %v %d gave %d, %v; want %v", a, op, b, got, err, want)
				}
			}
		}
	}
}

func drawExpression(t *rapid.T, depth int) string {
	text := rapid.SampledFrom([]string{"", "", "-", "^"}).Draw(t, "sign")
	if depth > 0 && rapid.Bool().Draw(t, "brackets") {
		text += "(" + drawExpression(t, depth-1) + ")"
	} else {
		text += fmt.Sprint(rapid.IntRange(0, 9).Draw(t, "number"))
	}
	if depth == 0 {
		return text
	}
	op := rapid.SampledFrom(strings.Fields("+ - * / % << >> & | ^ &^")).Draw(t, "operator")
	return text + " " + op + " " + drawExpression(t, depth-1)
}

func TestAgreesWithGosTypeChecker(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		text := drawExpression(t, 3)
		got, err := eval(text)
		want, refused := types.Eval(token.NewFileSet(), nil, token.NoPos, text)
		switch {
		case errors.Is(err, ErrOverflow): // Go's constants have more bits
		case refused != nil && strings.Contains(refused.Error(), "invalid shift count"): // and it limits a shift
		case (err == nil) != (refused == nil):
			t.Fatalf("%s gave %v, and in Go %v", text, err, refused)
		case err == nil && !constant.Compare(want.Value, token.EQL, constant.MakeInt64(got)):
			t.Fatalf("%s gave %d, and in Go %v", text, got, want.Value)
		}
	})
}

func FuzzFormula(f *testing.F) {
	for _, seed := range []string{"(crop.w - 1) * 65536 / (dest.w - 1)", "if(half > 1 && !crop.x, min(1 << 4, ^dest.right), -loop % 3)"} {
		f.Add(seed, int64(720))
	}
	f.Fuzz(func(t *testing.T, text string, n int64) {
		parsed, err := scope.Parse(text)
		if err != nil {
			return
		}
		// What a formula is not known to use must not change its value.
		var used, all Values
		for v := range variableCount {
			all[v] = n
			used[v] = n * Truth(parsed.Uses.Has(v))
		}
		a, errA := parsed.Eval(&used)
		b, errB := parsed.Eval(&all)
		if a != b || !errors.Is(errA, errB) {
			t.Errorf("%q gave %d, %v and %d, %v", text, a, errA, b, errB)
		}
	})
}
