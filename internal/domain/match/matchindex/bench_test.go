package matchindex

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

func signup(i int) []Pair {
	r := rand.New(rand.NewPCG(uint64(i), 1))
	country := r.IntN(20)
	names := []string{"name", "country", "currency", "plan", "source", "newsletter"}
	pairs := []Pair{{"email", fmt.Sprintf("user%d@example.com", i)}}
	for n, value := range []int{r.IntN(5000), country, country % 4, r.IntN(3), r.IntN(10), r.IntN(2)} {
		pairs = append(pairs, Pair{names[n], fmt.Sprint(value)})
	}
	return append(pairs, Pair{"message", fmt.Sprintf("%085d", i)})
}

func BenchmarkIndex(b *testing.B) {
	const size = 1_000_000
	x := New(NewHash())
	batch := x.NewBatch()
	for i := range size {
		batch.Add(Entry{ID: idOf(i), Seq: int64(i + 1), Pairs: signup(i)})
	}
	x.Add(batch)
	broad := []Pair{{"country", "7"}, {"plan", "1"}, {"source", "3"}, {"newsletter", "0"}}
	var fifty []Pair
	for v := range 20 {
		for _, name := range []string{"name", "country", "source"} {
			fifty = append(fifty, Pair{name, fmt.Sprint(v)})
		}
	}
	for name, pairs := range map[string][]Pair{
		"point":     {{"email", "user500000@example.com"}, signup(500_000)[4]},
		"broad":     broad,
		"near miss": append(broad[:4:4], Pair{"currency", "0"}),
		"50 pairs":  fifty,
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				if len(x.Search(Query{Optional: pairs, Limit: 1})) != 1 {
					b.Fatal("nothing was found")
				}
			}
		})
	}
}
