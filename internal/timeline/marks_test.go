package timeline

import (
	"slices"
	"testing"
	"time"
)

func seconds(s float64) StreamTime { return StreamTime(s * float64(time.Second)) }

func marked(readings ...offsetMark) *offsetMarks {
	m := new(offsetMarks)
	for _, reading := range readings {
		m.read(reading)
	}
	return m
}

func TestOnlyTheLastReadingAtAnOffsetIsMarkedAndOnlyOnceASecond(t *testing.T) {
	m := marked(offsetMark{100, 0}, offsetMark{100, seconds(0.5)}, offsetMark{200, seconds(1)}, offsetMark{300, seconds(1.5)}, offsetMark{400, seconds(2)})
	if want := []offsetMark{{100, seconds(0.5)}, {300, seconds(1.5)}}; !slices.Equal(m.list, want) {
		t.Errorf("got %v, want %v", m.list, want)
	}
}

func TestTheTimeAtAnOffsetLiesBetweenItsMarks(t *testing.T) {
	m := marked(offsetMark{1000, seconds(1)}, offsetMark{2000, seconds(3)}, offsetMark{6000, seconds(4)}, offsetMark{7000, seconds(8)})
	for offset, want := range map[int64]float64{500: 1, 1000: 1, 1500: 2, 2000: 3, 3000: 3.25, 6500: 6, 7000: 8} {
		if got, reached := m.timeAt(offset); got != seconds(want) || !reached {
			t.Errorf("offset %d is at %v, want %v s", offset, time.Duration(got), want)
		}
	}
	if _, reached := m.timeAt(7001); reached {
		t.Error("an offset that has not been read has a time")
	}
	for at, want := range map[float64]int64{0: 1000, 2.9: 1000, 3: 2000, 99: 6000} {
		if got := m.before(seconds(at)); got.offset != want {
			t.Errorf("the mark before %v s is %v", at, got)
		}
	}
}

func TestARepeatHasMarksOfItsOwnAndTheyAreBounded(t *testing.T) {
	const most = int(MaxAge / markInterval)
	m := new(offsetMarks)
	for i := range most {
		m.read(offsetMark{int64(i + 1), seconds(float64(i))})
	}
	m.repeat()
	for i := range 4 {
		m.read(offsetMark{int64(10 * (i + 1)), seconds(float64(most + i))})
	}
	if at, _ := m.timeAt(15); len(m.list) != most || at != seconds(float64(most)+0.5) {
		t.Errorf("there are %d marks, and offset 15 is at %v", len(m.list), time.Duration(at))
	}
}
