"""The usual headers of sales histories, and what each says about its column.

The languages are English, German, French, Spanish, Portuguese, Italian, Dutch, Polish, Swedish
and Indonesian. Headers are written without accents, and with an underscore between words.
"""

import re

from rmopt.files.cells import without_accents
from rmopt.files.numbers import read_number

_HEADERS_BY_MEANING = {
    "period": """
        period time timestamp datetime date order_date invoice_date sales_date sale_date
        transaction_date business_date stay_date night year_month month_year year_week
        periode zeitraum datum verkaufsdatum periodo fecha data okres tanggal tgl waktu
    """,
    "year": "year yr fiscal_year jahr annee ano anno jaar rok ar tahun",
    "quarter": "quarter qtr quartal trimestre kwartaal kwartal kvartal kuartal triwulan",
    "month": "month monat mois mes mese maand miesiac manad bulan",
    "week": """
        week wk week_ending week_starting week_start week_end week_commencing
        woche kalenderwoche kw semaine semana settimana tydzien vecka minggu pekan
    """,
    "day": "day tag jour dia giorno dag dzien hari",
    "season": "season saison temporada stagione seizoen sezon sasong musim",
    "price": """
        price unit_price price_unit price_each item_price selling_price sell_price sale_price
        sales_price retail_price list_price asp adr rate room_rate fare ticket_price
        preis stuckpreis stueckpreis einzelpreis verkaufspreis durchschnittspreis preis_stuck
        prix prix_unitaire prix_vente tarif precio precio_unitario precio_venta tarifa
        preco preco_unitario preco_venda valor_unitario prezzo prezzo_unitario prezzo_vendita
        prijs stukprijs stuksprijs eenheidsprijs verkoopprijs cena cena_jednostkowa pris styckpris
        harga harga_satuan harga_jual harga_unit pu pvp
    """,
    "quantity": """
        quantity qty units sold volume demand pieces pcs count orders bookings tickets passengers
        units_sold unit_sales sales_units quantity_sold qty_sold sold_quantity sold_qty sold_units
        items_sold tickets_sold rooms_sold room_nights sales_volume sales_quantity sales_qty
        order_quantity order_qty quantity_ordered
        menge anzahl stuck stueck stuckzahl stueckzahl absatz absatzmenge verkaufsmenge nachfrage
        verkaufte_menge quantite qte quantite_vendue quantites unites unites_vendues demande
        cantidad cantidad_vendida unidades uds unid unidades_vendidas volumen demanda
        quantidade quantidade_vendida qtd qtde quantita quantita_venduta qta pezzi venduti domanda
        aantal aantal_verkocht verkocht stuks hoeveelheid afzet vraag ilosc sztuki popyt antal
        kuantitas terjual jumlah_terjual unit_terjual jumlah_unit jumlah_barang permintaan
    """,
    # Ordered by customers, or from a supplier.
    "ordered": "units_ordered ordered_units qty_ordered ordered_qty ordered_quantity",
    "revenue": """
        revenue turnover takings income sales_revenue room_revenue sales_value sales_amount
        total_price price_total total_amount line_total subtotal dollar_sales
        umsatz erlos erloes gesamtpreis chiffre_affaires ca recettes prix_total montant_total
        ingresos facturacion precio_total importe_total receita faturamento preco_total valor_total
        prezzo_totale totaalprijs fatturato ricavi incasso omzet opbrengst przychod obrot omsattning
        pendapatan omset total_harga harga_total jumlah_harga
    """,
    # Money taken or units sold.
    "sales": """
        sales total verkauf verkaufe gesamt summe ventes ventas vendas vendite totale
        verkoop verkopen totaal sprzedaz forsaljning penjualan jumlah jumlah_penjualan
    """,
    # The same, or the price of one unit.
    "amount": """
        amount value betrag wert montant valeur importe monto valor importo valore bedrag waarde
        kwota wartosc belopp nilai
    """,
    # What is sold.
    "product": """
        segment product sku item article stock_code upc ean room_type fare_class customer_segment
        market_segment produkt artikel artikelnummer produit segmento producto articulo produto
        artigo prodotto articolo towar segmen produk barang
    """,
    # Where or to whom it is sold, or a family of products.
    "group": """
        store shop outlet branch location region market country city channel category brand type
        group route class department dept filiale markt land kanal kategorie marke warengruppe
        magasin boutique pays canal categorie marque tienda sucursal pais categoria marca loja
        filial regiao negozio regione canale winkel filiaal regio kanaal merk sklep kategoria butik
        toko cabang gerai wilayah kota saluran kategori merek
    """,
    "currency": """
        currency ccy curr wahrung waehrung devise monnaie moneda divisa moeda valuta munt waluta
        mata_uang
    """,
}

# Words that leave the meaning as it is, as in "Avg. price", "Store ID" and "Total units".
_QUALIFIERS = """
    avg average mean total net gross daily weekly monthly per of in id name code no nr num number
    netto brutto pro moyen moyenne d de du del di da nom medio media promedio nombre nome codigo
    codice totale gemiddelde naam srednia nazwa rata nama kode ke our ht ttc
"""
_QUALIFIER_SET = frozenset(_QUALIFIERS.split())

# With currencies, numbers and tax notes, these make up the remarks in brackets that are harmless.
_UNITS = """
    unit units each ea piece pieces pc pcs item items pack packs case cases box boxes night nights
    room rooms seat seats ticket tickets person pax day week month year cent cents k thousands
    g kg t lb lbs oz ton tons tonnes l ml hl litre litres liter liters gal gallon m m2 m3 kwh mwh
    stk stuck stueck st stuks szt ud uds unidad unidades un unite unites pz pezzi buah par por je
    euro euros dollar dollars rupiah us local currency dd mm yy yyyy tt jj jjjj aaaa iso utc gmt
"""
_HARMLESS_WORDS = _QUALIFIER_SET | frozenset(_UNITS.split())
_TAX = r"(vat|gst|tax|taxes|mwst|ust|tva|iva|btw|moms|ppn)"
_WITH_OR_WITHOUT = (
    r"(in[ck]l?\w*|ex|ex[ck]l?\w*|escl\w*|with|without|before|after|pre|plus|zzgl|mit|ohne|hors"
    r"|con|sin|com|sem|senza|z|bez|termasuk)"
)
_TAX_NOTE = re.compile(rf"\b({_WITH_OR_WITHOUT} (\d+ )*(% )?{_TAX}|{_TAX} {_WITH_OR_WITHOUT})\b")

_PRICE_WORD = re.compile(r"price|preis|prix|precio|preco|prezzo|prijs|\bcena\b|pris\b|harga")
_DISCOUNT_WORD = re.compile(
    r"discount|markdown|rabat|remise|descuento|desconto|scont|korting|diskon"
)
_PAID_WORD = re.compile(
    r"\b(promo|offer|ofert|special|deal|reduced|final|paid|actual|effective|net|sale|sell|sold"
    r"|aktion|angebot|sonder|verkauf|actie|vent[ae]|vend|jual)"
)

KNOWN_HEADERS = tuple(" ".join(_HEADERS_BY_MEANING.values()).split())
_MEANING_BY_LETTERS = {
    header.replace("_", ""): meaning
    for meaning, headers in _HEADERS_BY_MEANING.items()
    for header in headers.split()
}
_IN_BRACKETS = re.compile(r"\(.*?\)|\[.*?\]")


def header_meaning(header: str) -> str | None:
    """What a header says that its column holds, such as "price" for "Avg. Price (EUR)"."""
    for text in (header, _IN_BRACKETS.sub(_unless_harmless, header)):
        words = _telling_words(text)
        essential = [word for word in words if word not in _QUALIFIER_SET]
        for phrase in (words, essential):
            if meaning := _MEANING_BY_LETTERS.get("".join(phrase)):
                return meaning
    return None


def names_currency(header: str) -> bool:
    """Whether a header says that its column is money, as "Sales (EUR)" and "Sales $" do."""
    return any(map(is_currency, _words(header)))


def names_price(header: str) -> bool:
    """Whether a header has a word for price in it, as "Total price" has."""
    return bool(_PRICE_WORD.search(_phrase(header)))


def names_price_paid(header: str) -> bool:
    """Whether a header is of a price after reductions, as "Promo price" is."""
    phrase = _phrase(header)
    is_reduced = _PAID_WORD.search(phrase) or _DISCOUNT_WORD.search(phrase)
    return names_price(header) and bool(is_reduced)


def names_discount(header: str) -> bool:
    """Whether a header is of a reduction itself, as "Discount %" is."""
    return bool(_DISCOUNT_WORD.search(_phrase(header))) and not names_price(header)


def is_currency(text: str) -> bool:
    """Whether the text is a currency's code or symbol."""
    amount = read_number(f"1 {text}")
    return bool(amount and amount.currency and not text[0].isdigit())


def _unless_harmless(remark: re.Match[str]) -> str:
    """Drop "(EUR per kg)", but keep "(competitor)", which changes what the column holds."""
    words = _telling_words(re.sub(r"\b\d+(?=[^\W\d])", "", remark[0]))  # 100g is g
    is_harmless = all(word in _HARMLESS_WORDS or word.isdigit() for word in words)
    return " " if is_harmless else remark[0]


def _telling_words(text: str) -> list[str]:
    """The words, without currencies and notes such as "incl. VAT"."""
    return [word for word in _TAX_NOTE.sub(" ", _phrase(text)).split() if not is_currency(word)]


def _phrase(header: str) -> str:
    return " ".join(_words(header))


def _words(header: str) -> list[str]:
    """The words and currency symbols, in lower case and without accents."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header)  # UnitPrice
    plain = without_accents(spaced.casefold())
    return re.findall(r"[^\W_]+|[$£¥€%]", plain)
