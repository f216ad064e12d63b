package actions

import (
	"maps"
	"time"

	"github.com/minstance/minstance/actions/internal/mpai"
	"github.com/minstance/minstance/actions/internal/pricing"
)

// SPM is a Service Pricing Model. An empty one in a request asks for a quote.
type SPM struct {
	// Model is the standard's name for the kind of price, such as "PayPerUse".
	Model    string
	Currency string
	// Final means that the action has happened.
	Final bool
	// Transaction is what to pay, or what was paid.
	Transaction *Transaction
	// Expires is when a quote ends, and its payment is refunded if unused.
	Expires time.Time
	// Tier and PromoCode are the payer's choices.
	Tier, PromoCode string

	terms  mpai.Object
	asking *Amount // the price of the asset in a Post
}

// Transaction is a payment, and perhaps the sale of an asset.
type Transaction struct {
	ID string
	// Asset is the Item or Location that is bought.
	Asset string
	// Payer and Payee are the standard's Receiver and Sender. Whichever of them
	// is the caller pays.
	Payer, Payee string
	// Amount, if set, must be the price.
	Amount   *Amount
	Currency string
	// Final means that it is paid.
	Final bool
}

// shown returns the Final Transaction that s carries, or nil.
func (s *SPM) shown() *Transaction {
	if s == nil || s.Transaction == nil || !s.Transaction.Final {
		return nil
	}
	return s.Transaction
}

func readSPM(v mpai.Value) *SPM {
	if !v.Present() {
		return nil
	}
	chosen := v.Get("Chosen").Get("Parameters")
	s := &SPM{
		Model: v.Get("ModelType").Text(), Currency: readCurrency(v.Get("CurrencyObject")), Final: v.Get("SPMStatus").Text() == "Final",
		Transaction: readTransaction(v.Get("Settlement").Get("Transaction")),
		Tier:        chosen.Get("Tier").Text(), PromoCode: chosen.Get("PromoCode").Text(),
		asking: readAmount(v.Get("AssetPosting").Get("ValueToSender").Get("Amount")),
	}
	if v.Get("SPMTime").Get("SimpleTimeData").Present() {
		s.Expires = v.Get("SPMTime").Window().Until
	}
	return s
}

func (s *SPM) object(instance string) mpai.Object {
	if s == nil {
		return nil
	}
	o := mpai.Object{"Header": "MMM-SPM-V2.2", "ModelType": s.Model, "CurrencyObject": currency(s.Currency), "SPMStatus": status(s.Final)}
	maps.Copy(o, s.terms)
	if s.terms == nil {
		// The one model that the schema lets stand without a section of its own.
		o["ModelType"] = pricing.PayPerUse
	}
	if s.Transaction != nil {
		o["Settlement"] = mpai.Object{"Transaction": s.Transaction.object(instance)}
	}
	if choices := (mpai.Object{}).Set("Tier", s.Tier).Set("PromoCode", s.PromoCode); len(choices) > 0 {
		o["Chosen"] = mpai.Object{"ModelType": o["ModelType"], "Parameters": choices}
	}
	if s.asking != nil {
		o["AssetPosting"] = mpai.Object{"ValueToSender": value(*s.asking, s.Currency)}
	}
	return o.Set("SPMTime", mpai.Window{Until: s.Expires}.Object("validity")).Set("MInstanceID", instance)
}

func readTransaction(v mpai.Value) *Transaction {
	if !v.Present() {
		return nil
	}
	sender, receiver := v.Get("SenderData"), v.Get("ReceiverData")
	t := &Transaction{
		ID: v.Get("TransactionID").Text(), Payer: receiver.Get("ReceiverID").ID(), Payee: sender.Get("SenderID").ID(),
		Final: v.Get("TransactionStatus").Text() == "Final",
	}
	for _, asset := range v.Get("AssetID").List() {
		if asset.IsObject() {
			asset = asset.Get("ItemID")
		}
		if asset.Present() && t.Asset != "" {
			asset.Fail("names a second asset; a Transaction buys one")
		} else if asset.Present() {
			t.Asset = asset.ID()
		}
	}
	values := receiver.Get("RToSValue")
	if len(values.List()) > 1 {
		values.Fail("has several values; a Transaction has one price")
	}
	price := values.First("Value")
	t.Amount, t.Currency = readAmount(price.Get("Amount")), readCurrency(price.Get("Currency"))
	return t
}

func (t *Transaction) object(instance string) mpai.Object {
	if t == nil {
		return nil
	}
	receiver := mpai.Object{"ReceiverID": t.Payer, "ReceiverWalletID": t.Payer}
	if t.Amount != nil {
		receiver["RToSValue"] = []mpai.Object{{"WalletID": t.Payee, "Value": value(*t.Amount, t.Currency)}}
	}
	o := mpai.Object{
		"Header": "MMM-TRA-V2.2", "MInstanceID": instance, "MEnvironmentID": instance, "TransactionID": t.ID,
		"SenderData": mpai.Object{"SenderID": t.Payee, "SenderWalletID": t.Payee}, "ReceiverData": receiver,
		"TransactionStatus": status(t.Final),
	}
	if t.Asset != "" {
		o["AssetID"] = []mpai.Object{{"ItemID": t.Asset}}
	}
	return o
}

func readAmount(v mpai.Value) *Amount {
	if !v.Present() {
		return nil
	}
	amount, err := pricing.ParseAmount(v.Digits())
	if err != nil {
		v.Fail("is wrong: %v", err)
	}
	return &amount
}

func readCurrency(v mpai.Value) string {
	if v.IsObject() {
		v = v.Get("CurrencyData")
	}
	return v.Text()
}

func currency(name string) mpai.Object {
	return mpai.Object{"Header": "MMM-CUO-V2.2"}.Set("CurrencyData", name)
}

func value(amount Amount, currencyName string) mpai.Object {
	return mpai.Object{"Header": "MMM-VAL-V2.2", "Amount": amount, "Currency": currency(currencyName)}
}

func status(final bool) string {
	if final {
		return "Final"
	}
	return "Model"
}
