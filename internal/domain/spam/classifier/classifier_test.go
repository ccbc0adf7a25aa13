package classifier

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

// corpus makes texts from every opening and every ending. All were written for these tests, and are model-labelled.
type corpus struct{ openings, endings []string }

func (c corpus) texts() []string {
	var texts []string
	for _, ending := range c.endings {
		for _, opening := range c.openings {
			texts = append(texts, opening+ending)
		}
	}
	return texts
}

func corpusOf(openings, endings string) corpus {
	return corpus{openings: strings.Split(openings, "|"), endings: strings.Split(endings, "|")}
}

var languages = map[string]struct {
	spam, good             corpus
	newSpam, newGood, word string
}{
	"English": {
		spam: corpusOf("Cheap backlinks for your website. |We boost your Google ranking. |Earn money with crypto today. |Buy followers at low prices. |Casino bonus, no deposit. ",
			"Click here now!|Cheap backlinks guaranteed.|Reply for a free offer.|Visit www.rank.example"),
		good: corpusOf("Is the blue mug in stock? |My parcel has not arrived. |Are you open on Sunday? |I would like to book a table. |Can I return the plates? ",
			"Thank you.|Please ring me tomorrow.|Kind regards.|My order was last week."),
		newSpam: "CHEAP back\u200blinks, click now to boost your ranking", newGood: "Has my order of plates arrived?", word: "backlinks",
	},
	"Russian": {
		spam: corpusOf("Дешёвое продвижение сайта. |Заработок без вложений. |Лучшее казино онлайн. |Купите подписчиков дёшево. |Кредит без проверки. ",
			"Жмите сюда!|Продвижение с гарантией.|Бонус только сегодня.|Пишите за скидкой."),
		good: corpusOf("Есть ли синяя кружка? |Посылка ещё не пришла. |Вы работаете в воскресенье? |Хочу заказать столик. |Можно вернуть тарелки? ",
			"Спасибо.|Позвоните мне завтра.|С уважением.|Заказ был на прошлой неделе."),
		newSpam: "Продвижение казино, бонус, жмите", newGood: "Пришла ли моя посылка? Спасибо", word: "продвижение",
	},
	"Japanese": {
		spam: corpusOf("格安で検索順位を上げます。|簡単に稼げる副業です。|オンラインカジノの特典。|フォロワーを格安販売。|審査なしで即日融資。",
			"今すぐクリック！|格安を保証します。|無料の特典は本日限り。|返信で割引。"),
		good: corpusOf("青いマグカップの在庫はありますか。|荷物がまだ届きません。|日曜日は開いていますか。|席を予約したいです。|お皿を返品できますか。",
			"ありがとうございます。|明日お電話ください。|よろしくお願いします。|先週注文しました。"),
		newSpam: "格安の副業、今すぐクリックで無料特典", newGood: "注文したお皿がまだ届きません", word: "格安の副",
	},
}

func TestItLearnsInAnyScript(t *testing.T) {
	for name, l := range languages {
		m := Train(l.spam.texts(), l.good.texts())
		assert.True(t, m.IsSpam(l.newSpam), name)
		assert.False(t, m.IsSpam(l.newGood), name)
		assert.True(t, m.IsSpam(l.newSpam+strings.Repeat(" ", 1<<20)), name)
		for _, unfamiliar := range []string{"", "\xff", "Καλημέρα, έχετε ανοιχτά αύριο;"} {
			assert.False(t, m.IsSpam(unfamiliar), name)
		}
		assert.Contains(t, m.Heaviest(l.newSpam, 4), l.word)
	}
}

func TestFarMoreSpamThanGoodHoldsNoMore(t *testing.T) {
	l := languages["English"]
	var spam []string
	for i, topic := range strings.Fields("wedding gift voucher delivery abroad workshop children garden repair invoice") {
		for _, text := range l.spam.texts() {
			spam = append(spam, fmt.Sprint(text, " Hello, do you have a ", topic, " ", i))
		}
	}
	m := Train(spam, l.good.texts())
	assert.False(t, m.IsSpam("Is there a workshop for children on Sunday? I would like a gift voucher, and an invoice."))
	assert.True(t, m.IsSpam(l.newSpam))
}

func TestWordsOfUnspacedScripts(t *testing.T) {
	assert.Equal(t, []string{"seo", "格", "安"}, wordsOf("seo格安", 1))
	assert.Equal(t, []string{"今すぐク", "リック", "ok", "नमस्ते"}, wordsOf("今すぐクリックok, नमस्ते!", 4))
}
