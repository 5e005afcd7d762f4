"""The words by which the headers and labels of a choice file are recognised.

They cover the usual survey and estimation tools, the main European languages and Indonesian.
Each is written as `bare` gives it. Within a role, the first that a file has is taken.
"""

import re
import unicodedata


def bare(text: str) -> str:
    """A header or label without case, accents, spaces or punctuation: "Resp. ID" is "respid"."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


# Headers that always have their role, so that no attribute may be named after them.
RESERVED = {
    "respondent": ("respondent", "respondent_id", "resp_id", "resp", "sys_respnum", "id"),
    "task": ("task", "task_id", "question", "ques", "choiceid", "choice_id", "chid", "obsid"),
    "alternative": ("alternative", "alt", "concept", "alt_id", "altid"),
    "choice": ("chosen", "choice", "response", "selected"),
    "none": ("none",),
    "segment": ("segment",),
    "holdout": ("holdout", "hold_out"),
    "version": ("version",),
    "available": (),
}

# Headers that have their role in a file without a reserved one.
USUAL = {
    "respondent": _words(
        """respnum respno respondentnumber respondentno responseid person personid pid individual
        individualid indiv participant participantid subject subjectid customer customerid userid
        household householdid hhid panelid befragter befragte teilnehmer proband repondant individu
        encuestado entrevistado participante rispondente intervistato respondente deelnemer
        responden idresponden"""
    ),
    "task": _words(
        """qid questionid tasknumber taskno tasknum choicetask choiceset choicesetid choicesituation
        set setid scenario situation trial obs obsnum observation case caseid gid aufgabe frage
        tache tarea pregunta compito domanda tarefa pergunta taak vraag zadanie pytanie tugas
        pertanyaan skenario"""
    ),
    "alternative": _words(
        """alternatives altname alternativename alternativeid altern altnum altno conceptid
        alternativa alternatief alternatif alternatywa konzept concepto concetto conceito konsep"""
    ),
    "choice": _words(
        """chosenalt chosenalternative chosenmode modechoice choicemode chose choiceind ischosen
        choiceindicator answer decision depvar wahl auswahl gewahlt antwort choix choisi reponse
        eleccion elegido elegida respuesta scelta scelto risposta escolha escolhido resposta keuze
        gekozen antwoord wybor odpowiedz pilihan dipilih terpilih jawaban mode y"""
    ),
}

# Where these columns name a task's alternatives, they are also an attribute.
NAMING_ATTRIBUTES = _words(
    """mode travelmode option product item verkehrsmittel produkt produit opcion producto modo
    opzione prodotto opcao produto optie opsi produk moda"""
)
AVAILABILITY = _words(
    """av avail avl available availability isavailable offered verfugbar verfugbarkeit disponible
    dispo disponibilite disponibilidad disponibile disponivel beschikbaar dostepny tersedia"""
)
PRICES = _words(
    """price cost co fare fee tariff preis kosten prix cout tarif precio coste costo tarifa prezzo
    preco custo prijs cena koszt harga biaya ongkos"""
)
# These tell the attribute from the alternative in a header such as TRAIN_TT.
COMMON_ATTRIBUTES = (
    *PRICES,
    *AVAILABILITY,
    *_words("time tt traveltime brand zeit dauer temps duree tiempo tempo tijd czas waktu"),
)

NONE_LABELS = _words(
    """none nochoice neither noneofthese optout nopurchase keine keines aucun aucune ninguno
    ninguna nessuno nessuna nenhum nenhuma geen zaden tidakada tidakmemilih"""
)
CROSSES = ("x", "*", "\u2713", "\u2714")
NO_ANSWER = ("", ".", "-", "\u2013", "na", "n/a", "#n/a", "nan", "<na>", "null")

# Labels that give only a place in the task, and words that come before a number or a letter.
PAIRED_PLACES = ({"a", "b"}, {"left", "right"}, {"first", "second"})
PLACE_WORD = r"(?:alternati(?:ve|va|ef|f)|alt|option|opt|concept|choice|profile|product|pilihan)"

# What R, pandas, Stata and design tools call a column that identifies a row or a profile.
ROW_NUMBERS = re.compile(r"column\d+|unnamed\d+|rownames?|row(?:id|no|num|number)|profile(?:id|no)")
PERHAPS_ROW_NUMBERS = _words("x x1 v1 1 n no nr row index idx level0")


def is_price(name: str) -> bool:
    """Whether an attribute's name says that it is an amount to pay."""
    words = [bare(word) for word in re.split(r"[_.]", name)]
    return words == ["co"] or any(word in PRICES for word in words if word != "co")


def is_availability(name: str) -> bool:
    """Whether a name such as "av" or "av_sp" says that its column may tell what was offered."""
    return bare(name) in AVAILABILITY or name.startswith(("av_", "avail_"))


def plain_label(label: str) -> str:
    """The form in which alternatives are compared: "Option A" is "a", and "alt_01" is "1"."""
    short = re.sub(rf"^{PLACE_WORD}(?=\d+$|[a-h]$)", "", bare(label))
    number = re.fullmatch(r"(-?\d{1,15})(?:[.,]0+)?", label.strip())
    if number:
        return str(int(number[1]))
    return str(int(short)) if re.fullmatch(r"\d{1,15}", short) else short or label
