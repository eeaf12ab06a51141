package formula

import (
	"fmt"
	"go/scanner"
	"go/token"
	"maps"
	"slices"
	"strconv"
	"strings"

	"example.com/aspectd/internal/text/enum"
)

// Limits on a formula. The last two count its terms as if they were written out.
const (
	MaxLength   = 256 // bytes
	MaxDepth    = 16  // of brackets, calls, signs and terms
	MaxOperands = 512
)

// Namespace holds the names that a formula may use: variables, and terms. A term is a
// formula that has been given a name.
type Namespace struct {
	variables VariableSet
	terms     map[string]string
}

// NewNamespace returns a Namespace of the variables and terms. The terms' names must be
// in lower case. One term may use another.
func NewNamespace[Text ~string](variables VariableSet, terms map[string]Text) Namespace {
	s := Namespace{variables, map[string]string{}}
	for name, text := range terms {
		s.terms[name] = string(text)
	}
	return s
}

// Error is a mistake in a formula.
type Error struct {
	Term    string // the term that it is in, or "" for the formula itself
	Problem string
}

func (e *Error) Error() string { return e.Problem }

// Parse checks a formula. An error is an *Error.
func (s Namespace) Parse(text string) (Expression, error) {
	f, err := (&expansion{Namespace: s}).parse(text, 0)
	if err != nil {
		return Expression{}, err
	}
	return f, nil
}

// IsTermName reports whether a term may have that name.
func IsTermName(name string) bool {
	taken := slices.Contains(functionNames, name) || slices.Contains(variableNames[:], name)
	return token.IsIdentifier(name) && !taken
}

// expansion is the state that a formula's parser shares with the parsers of its terms.
type expansion struct {
	Namespace
	open     []string // the terms that are being read, outermost first
	operands int
}

// formulaParser reads one formula or term. After a mistake it acts as if the text had
// ended, so its methods need not check for errors.
type formulaParser struct {
	*expansion
	scanner scanner.Scanner
	token   token.Token
	literal string
	depth   int
	err     *Error
}

func (e *expansion) parse(text string, depth int) (Expression, *Error) {
	p := formulaParser{expansion: e, depth: depth}
	if len(text) > MaxLength {
		p.fail("a formula has at most %d characters, not %d: move a part of it to terms", MaxLength, len(text))
		return Expression{}, p.err
	}
	file := token.NewFileSet().AddFile("", -1, len(text))
	p.scanner.Init(file, []byte(text), nil, scanner.ScanComments) // or "a // 2" would be read as "a"
	p.advance()
	f := p.expression(token.LowestPrec)
	p.expect(token.EOF, "an operator")
	return f, p.err
}

func (p *formulaParser) fail(format string, args ...any) {
	if p.err == nil {
		p.err = &Error{Problem: fmt.Sprintf(format, args...)}
		if len(p.open) > 0 {
			p.err.Term = p.open[len(p.open)-1]
		}
	}
	p.token = token.EOF
}

func (p *formulaParser) advance() {
	if p.err != nil {
		p.token = token.EOF
		return
	}
	_, p.token, p.literal = p.scanner.Scan()
	if p.token == token.SEMICOLON && p.literal == "\n" { // Go adds one at the end of a line
		p.advance()
	}
}

func (p *formulaParser) expect(wanted token.Token, what string) {
	if p.token != wanted {
		p.unexpected(what)
	}
	p.advance()
}

// hints say what to write in place of an operator from another language or a datasheet.
var hints = map[string]string{
	"=":  "compare with ==",
	"?":  "choose with if(condition, a, b)",
	"~":  "invert bits with ^",
	"//": "divide with /",
	"×":  "multiply with *",
	"÷":  "divide with /",
	"−":  "type a plain -",
	"–":  "type a plain -",
	"--": "put a space between the signs",
	"<-": "put a space between the signs",
}

func (p *formulaParser) unexpected(wanted string) {
	found := p.literal
	switch {
	case p.token == token.EOF:
		p.fail("the formula ends where it needs %s", wanted)
		return
	case p.token == token.FLOAT:
		p.fail("%q is not a whole number: multiply first and divide last, as in x * 3 / 2", found)
		return
	case p.token == token.COMMENT:
		found = found[:2]
	case found == "":
		found = p.token.String()
	}
	if hint, ok := hints[found]; ok {
		p.fail("%q is no operator: %s", found, hint)
	}
	p.fail("found %q where the formula needs %s", found, wanted)
}

// expression reads operands and the operators between them. It stops at an operator
// whose precedence is not higher than above.
func (p *formulaParser) expression(above int) Expression {
	left := p.operand()
	for p.token.Precedence() > above {
		op := p.token
		p.advance()
		right := p.expression(op.Precedence())
		divides := op == token.QUO || op == token.REM
		if divides && p.isZero(right) {
			p.fail("%v", ErrDivision)
		}
		left = binary(op, left, right)
	}
	return left
}

// isZero reports whether f is a constant whose value is 0.
func (p *formulaParser) isZero(f Expression) bool {
	if p.err != nil || f.Uses != 0 {
		return false
	}
	n, err := f.Eval(nil)
	return n == 0 && err == nil
}

func (p *formulaParser) operand() Expression {
	p.depth++
	defer func() { p.depth-- }()
	p.operands++
	switch {
	case p.depth > MaxDepth:
		p.fail("brackets, calls and terms go at most %d deep", MaxDepth)
	case p.operands > MaxOperands:
		p.fail("a formula has at most %d operands, with those of its terms", MaxOperands)
	}
	switch p.token {
	case token.INT:
		return p.integer()
	case token.IDENT, token.IF:
		return p.named()
	case token.ADD, token.SUB, token.XOR, token.NOT:
		return p.unary()
	case token.LPAREN:
		p.advance()
		f := p.expression(token.LowestPrec)
		p.expect(token.RPAREN, `")"`)
		return f
	}
	p.unexpected("a number or a name")
	return Expression{}
}

func (p *formulaParser) integer() Expression {
	n, err := strconv.ParseInt(p.literal, 0, 64)
	leadingZero := len(p.literal) > 1 && p.literal[0] == '0'
	onlyDigits := strings.Trim(p.literal, "0123456789_") == ""
	switch {
	case leadingZero && onlyDigits: // Go would read it as octal
		p.fail("%q starts with 0: write 10, 0x0A or 0b1010", p.literal)
	case err != nil:
		p.fail("%q is not a number of 63 bits or fewer", p.literal)
	}
	p.advance()
	return number(n)
}

func (p *formulaParser) unary() Expression {
	op := p.token
	p.advance()
	f := p.operand()
	switch op {
	case token.NOT:
		return binary(token.EQL, f, number(0))
	case token.XOR:
		return binary(token.XOR, f, number(-1))
	}
	return binary(op, number(0), f)
}

func (p *formulaParser) named() Expression {
	name := p.literal
	p.advance()
	if p.token == token.PERIOD {
		p.advance()
		name += "." + p.literal
		p.expect(token.IDENT, "a name after the dot")
	}
	name = strings.ToLower(name)
	if p.token == token.LPAREN {
		return p.call(name)
	}
	if text, ok := p.terms[name]; ok {
		return p.term(name, text)
	}
	if f, ok := p.quantity(name); ok {
		return f
	}
	if strings.HasPrefix(name, "step.") || strings.HasPrefix(name, "zoom.") {
		p.fail("%s is a ratio, and no whole number: write it out, as in crop.w * 65536 / dest.w", name)
	}
	p.fail("unknown name %q: %s", name, enum.Suggest(name, p.names()))
	return Expression{}
}

// quantity returns the variable of that name, or a far edge such as crop.right. It
// reports false if the namespace has neither.
func (s Namespace) quantity(name string) (Expression, bool) {
	if edge, ok := edges[name]; ok {
		return binary(token.ADD, variable(edge[0]), variable(edge[1])), s.variables.Has(edge[0])
	}
	i := slices.Index(variableNames[:], name)
	if i < 0 {
		return Expression{}, false
	}
	return variable(Variable(i)), s.variables.Has(Variable(i))
}

func (s Namespace) names() (names []string) {
	for _, name := range slices.Concat(variableNames[:], slices.Sorted(maps.Keys(edges))) {
		if _, ok := s.quantity(name); ok {
			names = append(names, name)
		}
	}
	return append(names, slices.Sorted(maps.Keys(s.terms))...)
}

func (p *formulaParser) term(name, text string) Expression {
	if slices.Contains(p.open, name) {
		p.fail("%s depends on itself", name)
	}
	if p.err != nil {
		return Expression{}
	}
	p.open = append(p.open, name)
	f, err := p.parse(text, p.depth)
	p.open = p.open[:len(p.open)-1]
	if err != nil {
		p.err, p.token = err, token.EOF
	}
	return f
}

var functionNames = []string{"if", "min", "max"}

func (p *formulaParser) call(name string) Expression {
	if !slices.Contains(functionNames, name) {
		p.fail("unknown function %q: %s", name, enum.Suggest(name, functionNames))
	}
	var args []Expression
	for len(args) == 0 || p.token == token.COMMA {
		p.advance()
		args = append(args, p.expression(token.LowestPrec))
	}
	p.expect(token.RPAREN, `"," or ")"`)
	switch {
	case name == "if" && len(args) == 3:
		return conditional(args[0], args[1], args[2])
	case name == "min" && len(args) == 2:
		return combine(least, args[0], args[1])
	case name == "max" && len(args) == 2:
		return combine(greatest, args[0], args[1])
	case name == "if":
		p.fail("write if(condition, a, b)")
	default:
		p.fail("write %s(a, b)", name)
	}
	return Expression{}
}
