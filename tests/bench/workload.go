package main

import (
	"bufio"
	"fmt"
	"math/rand/v2"
	"os"
	"strings"
)

// signup is record i of the workload. Any i gives the same record every time.
type signup struct {
	i                                   int
	name, country, plan, source, letter int
}

// newSignup chooses uniformly or, if skewed, mostly the first few values of each field.
func newSignup(i int, skewed bool) signup {
	r := rand.New(rand.NewPCG(uint64(i), 1))
	pick := func(n int) int {
		if u := r.Float64(); skewed {
			return int(float64(n) * u * u * u * u)
		}
		return r.IntN(n)
	}
	return signup{i, pick(5000), pick(20), pick(3), pick(10), pick(2)}
}

// as fills a format with the eight values, none of which needs escaping anywhere.
func (s signup) as(format string) string {
	return fmt.Sprintf(format, s.i, s.name, s.country, s.country%4, s.plan, s.source, s.letter, s.i)
}

const (
	message = "Hello-I-would-like-to-hear-more-about-what-you-offer-and-when-it-can-be-sent-no-%d"
	asForm  = "email=user%d@example.com&name=N%d&country=C%d&currency=M%d&plan=P%d&source=S%d&newsletter=L%d&message=" + message
	asCSV   = "user%d@example.com,N%d,C%d,M%d,P%d,S%d,L%d," + message + "\n"
)

func (s signup) point() string { return fmt.Sprintf("email=user%d@example.com&plan=P%d", s.i, s.plan) }

func (s signup) broad() string {
	return fmt.Sprintf("country=C%d&plan=P%d&source=S%d&newsletter=L%d", s.country, s.plan, s.source, s.letter)
}

// nearMiss adds a currency that the country never has.
func (s signup) nearMiss() string { return fmt.Sprintf("%s&currency=M%d", s.broad(), (s.country+1)%4) }

// fifty asks for every value of five fields, and eleven names.
func (s signup) fifty() string {
	var pairs []string
	for _, field := range []struct {
		prefix string
		n      int
	}{{"country=C", 20}, {"currency=M", 4}, {"plan=P", 3}, {"source=S", 10}, {"newsletter=L", 2}} {
		for v := range field.n {
			pairs = append(pairs, fmt.Sprint(field.prefix, v))
		}
	}
	for v := range 11 {
		pairs = append(pairs, fmt.Sprint("name=N", (s.name+v)%5000))
	}
	return strings.Join(pairs, "&")
}

func writeCSV(path string, rows int, skewed bool) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	defer file.Close()
	out := bufio.NewWriter(file)
	_, _ = out.WriteString("email,name,country,currency,plan,source,newsletter,message\n")
	for i := range rows {
		_, _ = out.WriteString(newSignup(i, skewed).as(asCSV))
	}
	return out.Flush()
}
