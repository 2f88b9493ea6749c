"""What a column's name suggests that it holds."""

import re
from functools import lru_cache

from bai_cli.tables.names import name_key

# The column that `allocate --wave` and `race` write.
WAVE = "wave"


def _words(*words: str) -> str:
    return f"(?:{'|'.join(' '.join(words).split())})"


_PERSON = _words(
    "user usr customer cust client visitor member account subject subj participant patient",
    "person respondent player student employee worker buyer shopper subscriber recipient caller",
    "driver rider donor voter household animal individual unit cookie e?mail login",
    "kunden? nutzer benutzer teilnehmer proband utilisateur usuario cliente paciente",
)
_ID = _words("id uid uuid guid ident identifier key no nr num number nummer code name hash ref")
_CROWD = _words(
    "n freq frequency frequencies count counts cnt obs nobs observations sample samples samplesize",
    "visitors uniques users customers clients people persons patients subjects participants",
    "respondents recipients players students units trials enrolled assigned randomi[sz]ed",
    "anzahl häufigkeit besucher teilnehmer effectifs? visiteurs frecuencia visitantes usuarios",
)
_EXPOSURE = _words(
    "impressions? imps? impr sessions visits views pageviews sent sends delivered mailed shown",
    "exposures? exposed attempts calls contacts contacted leads traffic reach audience installs",
    "clicks opens total size base denominator tested runs cases tries",
)
_FILLER = _words("n no nr num number of total unique daily count")
_PLACE = _words(
    "site store shop branch school clinic cent(?:er|re) hospital ward region district county",
    "state zip postcode plant machine line team class cluster stratum strata block batch lab",
    "country city location market channel category type group segment campaign operator",
)
_BLOCK = _words("block blocks blk pair pairs match twin litter stratum")
_PERIOD = _words(
    "date day week month hour wave period phase stage batch round",
    "datum woche monat jour semaine mois fecha día semana",
)


@lru_cache(maxsize=2**10)
def _plain(name: str) -> str:
    """Return lower-case words with single spaces, from any of userId, user_id and User.ID."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W_]+", name_key(spaced.replace("#", " no "))))


def _named(pattern: str, name: str) -> bool:
    return bool(re.fullmatch(pattern, _plain(name)))


def names_a_person(name: str) -> bool:
    """Return whether the name suggests a person, or another common randomisation unit."""
    with_id = rf"(.* )?({_PERSON}|device|anonymous|distinct)( \w+)? ?{_ID}|{_ID} (of )?{_PERSON}"
    return _named(rf"{_PERSON}|{with_id}|[uscp]id|uuid|e mail|email address", name)


def names_an_identifier(name: str) -> bool:
    return names_a_person(name) or _named(r"(.* )?(id|uid|uuid|guid|identifier)|id .*", name)


def names_a_row_number(name: str) -> bool:
    return _named(r"|id|no|nr|index|row ?(names?|no|number)?|unnamed \d+|index level \d+", name)


def names_a_count_of_units(name: str) -> bool:
    return _named(rf"({_FILLER} ?)*{_CROWD}( ?{_FILLER}| size)?|n total|(group|arm) size", name)


def names_a_count_of_chances(name: str) -> bool:
    return _named(rf"(.* )?n?({_EXPOSURE}|{_CROWD})( .*)?|(n|num|number|no of) .*", name)


def names_failures(name: str) -> bool:
    return _named(r"(n ?)?(fail(ed|ures?)?|miss(es)?|controls|no|not .*|non.*|un\w+ed)", name)


def setting_for_a_spread(name: str) -> str | None:
    if _named(r"(.* )?(se|sem|stderr|(std|standard) err(or)?)( .*)?", name):
        return "se"
    return "sd" if _named(r"(.* )?(sd|std|stdd?ev|st dev|sigma|deviation)( .*)?", name) else None


def names_a_seed(name: str) -> bool:
    return _named(r"(.* )?seed", name)


def names_a_year(name: str) -> bool:
    return _named(r"(.* )?(year|yr|season|born|jahr|année|año)( .*)?", name)


def names_an_average(name: str) -> bool:
    return _named(r"(.* )?(mean|avg|average|rate|ctr|cvr|arpu|proportion|pct|percent)( .*)?", name)


def names_a_place(name: str) -> bool:
    """Return whether the name suggests a place, or another category that is often numbered."""
    pattern = rf"{_PLACE}( ?{_ID})?|.* (code|no|nr|key)"
    return names_an_identifier(name) or _named(pattern, name)


def names_a_block(name: str) -> bool:
    return _named(rf"{_BLOCK}( ?{_ID})?", name)


def names_a_period(name: str) -> bool:
    return _named(rf"(.* )?{_PERIOD}( ?{_ID}| index)?", name)


def names_a_propensity(name: str) -> bool:
    return _named(r"(.* )?(probability|prob|propensity|pscore)( .*)?", name)


def name_two_arms(one: str, other: str) -> bool:
    """Return whether two names look like a pair of arms, such as old and new."""
    arm = _words("control ctrl baseline treatment treated placebo old new before after [a-d]")
    (*stem, last), (*other_stem, other_last) = (_plain(name).split(" ") for name in (one, other))
    if stem != other_stem:
        return False
    if stem and last.isdigit() and other_last.isdigit():
        return True
    return bool(re.fullmatch(arm, other_last) and re.fullmatch(f"{arm}|test|variant", last))
