// Package formula reads and evaluates the integer expressions of a register map,
// such as "(crop.w - 1) * 65536 / (dest.w - 1)". The operators and their order are
// Go's. A comparison gives 1 or 0, and any number but 0 is true.
package formula

import (
	"errors"
	"go/token"
	"math"
)

// The ways in which a well-formed formula can fail.
var (
	ErrDivision = errors.New("division by zero")
	ErrOverflow = errors.New("overflow of 64 bits")
	ErrShift    = errors.New("a shift by a negative number")
)

// Expression is a formula that has been parsed and checked.
type Expression struct {
	// Uses holds the variables that the formula names, directly or through its terms.
	Uses VariableSet
	eval evaluator
}

type evaluator func(*Values) (int64, error)

// Eval returns the formula's value.
func (f Expression) Eval(values *Values) (int64, error) { return f.eval(values) }

func number(n int64) Expression {
	return Expression{eval: func(*Values) (int64, error) { return n, nil }}
}

func variable(v Variable) Expression {
	return Expression{Uses: SetOf(v), eval: func(values *Values) (int64, error) { return values[v], nil }}
}

// conditional evaluates only the branch that it takes, so that a condition can guard a division.
func conditional(condition, then, otherwise Expression) Expression {
	return Expression{Uses: condition.Uses | then.Uses | otherwise.Uses, eval: func(values *Values) (int64, error) {
		n, err := condition.eval(values)
		switch {
		case err != nil:
			return 0, err
		case n != 0:
			return then.eval(values)
		}
		return otherwise.eval(values)
	}}
}

// binary applies an operator. As in Go, && and || evaluate their right side only if they need it.
func binary(op token.Token, left, right Expression) Expression {
	switch op {
	case token.LAND:
		return conditional(left, binary(token.NEQ, right, number(0)), number(0))
	case token.LOR:
		return conditional(left, number(1), binary(token.NEQ, right, number(0)))
	}
	return combine(operators[op], left, right)
}

type operator func(a, b int64) (int64, error)

func combine(apply operator, left, right Expression) Expression {
	return Expression{Uses: left.Uses | right.Uses, eval: func(values *Values) (int64, error) {
		a, err := left.eval(values)
		if err != nil {
			return 0, err
		}
		b, err := right.eval(values)
		if err != nil {
			return 0, err
		}
		return apply(a, b)
	}}
}

var operators = map[token.Token]operator{
	token.ADD: add,
	token.SUB: subtract,
	token.MUL: multiply,
	token.QUO: divide,
	token.REM: remainder,
	token.SHL: shiftLeft,
	token.SHR: shiftRight,

	token.AND:     func(a, b int64) (int64, error) { return a & b, nil },
	token.OR:      func(a, b int64) (int64, error) { return a | b, nil },
	token.XOR:     func(a, b int64) (int64, error) { return a ^ b, nil },
	token.AND_NOT: func(a, b int64) (int64, error) { return a &^ b, nil },

	token.EQL: func(a, b int64) (int64, error) { return Truth(a == b), nil },
	token.NEQ: func(a, b int64) (int64, error) { return Truth(a != b), nil },
	token.LSS: func(a, b int64) (int64, error) { return Truth(a < b), nil },
	token.LEQ: func(a, b int64) (int64, error) { return Truth(a <= b), nil },
	token.GTR: func(a, b int64) (int64, error) { return Truth(a > b), nil },
	token.GEQ: func(a, b int64) (int64, error) { return Truth(a >= b), nil },
}

// Truth returns 1 for true and 0 for false.
func Truth(b bool) int64 {
	if b {
		return 1
	}
	return 0
}

func least(a, b int64) (int64, error)    { return min(a, b), nil }
func greatest(a, b int64) (int64, error) { return max(a, b), nil }

func add(a, b int64) (int64, error) {
	sum := a + b
	if (sum > a) != (b > 0) {
		return 0, ErrOverflow
	}
	return sum, nil
}

func subtract(a, b int64) (int64, error) {
	difference := a - b
	if (difference < a) != (b > 0) {
		return 0, ErrOverflow
	}
	return difference, nil
}

func multiply(a, b int64) (int64, error) {
	product := a * b
	// Two 32-bit numbers cannot overflow. That saves the division below, which is slow on a 32-bit CPU.
	small := a == int64(int32(a)) && b == int64(int32(b))
	if small || b == 0 {
		return product, nil
	}
	back, err := divide(product, b)
	if err != nil || back != a {
		return 0, ErrOverflow
	}
	return product, nil
}

func divide(a, b int64) (int64, error) {
	switch {
	case b == 0:
		return 0, ErrDivision
	case a == math.MinInt64 && b == -1:
		return 0, ErrOverflow
	}
	return a / b, nil
}

func remainder(a, b int64) (int64, error) {
	if b == 0 {
		return 0, ErrDivision
	}
	return a % b, nil
}

func shiftLeft(a, b int64) (int64, error) {
	switch {
	case b < 0:
		return 0, ErrShift
	case (a<<b)>>b != a:
		return 0, ErrOverflow
	}
	return a << b, nil
}

func shiftRight(a, b int64) (int64, error) {
	if b < 0 {
		return 0, ErrShift
	}
	return a >> b, nil
}
