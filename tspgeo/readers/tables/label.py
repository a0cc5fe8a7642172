"""Which column names the stops."""

from __future__ import annotations

import re
from collections.abc import Hashable

import pandas as pd

from tspgeo.cells.names import vocabulary, words

# In each list, an earlier word is preferred.
NAMES = words(
    "name nom nombre nome naam navn namn nimi nazwa název názov naziv név nume denumire isim adı "
    "ad nama tên όνομα название имя наименование назва الاسم שם 名称 名前 名稱 名字 이름 명칭 ชื่อ "
    "label title bezeichnung titel titre título titolo libellé"
)
_PLACES = words(
    "stop place site station store shop customer client kunde cliente facility school venue branch "
    "outlet hospital library hotel restaurant building business company "
    "filiale standort haltestelle lieu lugar magasin tienda city town ville commune "
    "stadt ort ciudad cidade città plaats miasto город 城市 address adresse dirección endereço "
    "indirizzo adres адрес 地址 住所 주소 location id code ref nr fid objectid"
)
_OWN = vocabulary(
    "stop place site station store shop customer client location facility school branch outlet "
    "venue business poi point feature waypoint display official full kunde standort filiale "
    "depot job stanice stacji stazione estação haltestelle cliente estación tienda lugar lieu "
    "établissement magasin arrêt gare en local building premises property plant mine well farm "
    "plot park playground dock port airport terminal market hospital clinic pharmacy library "
    "museum church hotel restaurant centre center office stn fac asset"
)
_SHARED = vocabulary("depot office centre center branch filiale")
_TOWNS = vocabulary("city town village stadt ort commune ville ciudad municipio comune")
_AREAS = vocabulary(
    "municipality district county region state province country street road area zone borough "
    "ward admin adm gemeinde kreis land straße rue voie département pays provincia calle país alt "
    "old"
)
# Names of who runs, owns or visits a place, and of things that are not places.
_OTHERS = re.compile(
    r"\b(?:op|rep|user|file|layer|type|class|log|link|route|line|team|group|brand|chain|agent)\b|"
    "operat|operad|owner|proprieta|propieta|eigentum|inhaber|betreiber|trager|exploitant|amenageur|"
    "gestionnaire|enseigne|provider|supplier|network|reseau|agency|manager|contact|driver|fahrer|"
    "carrier|technician|sales|employee|installer|inspector|surveyor|collector|organi[sz]ation|"
    r"\borg\b|\bparent|provozovatel|majitel|własciciel|beheerder|eigenaar|gestore|isletmeci|"
    "author|creator|editor|username|filename|category|product|vehicle|travelbug|finder|"
    "landlord|sponsor|maintainer|council|trust|utility|vendor|contractor|licensee|"
    "運営|运营|營運|事業者|管理|所有|担当|会社|路線|都道府県|市区町村|운영|관리|소유|대표|시도|시군구|제공"
)
# Chinese, Japanese, Korean and Thai join "name" to its noun. So do German and Dutch.
_COMPOUND = re.compile(
    r"(?:name|naam|navn|namn|^nm|名|名称|名稱|명|명칭|이름)$|^ชอ|^name(?=.)|^nom(?=station|site|lieu|client|magasin)"
)
# Some services give an address of their own as the name.
_RESOURCE = re.compile(r"https?://|[a-z]+s/[\w-]+$")
_SAMPLE_ROWS = 1000


def label_column(attributes: pd.DataFrame) -> Hashable | None:
    """The column that most likely holds each place's own name."""
    ranked = []
    for position, name in enumerate(attributes.columns):
        rank = _rank(words(str(name)))
        if rank is None:
            continue
        values = attributes.iloc[:_SAMPLE_ROWS, position].dropna()
        if any(isinstance(value, dict | list) for value in values.iloc[:50]):
            continue
        text = values.astype(str)
        if len(text) and all(map(_RESOURCE.match, text.iloc[:50])):
            rank = 3, 0
        # A column such as country_name says little if most stops share its value.
        least = 0 if rank[0] == 0 else min(len(attributes), _SAMPLE_ROWS) / 2
        if rank == (1, 0) and not _SHARED & set(words(str(name))):
            least = max(least / 10, 1)  # a station may have a row for each of its chargers
        count = text[text != ""].nunique()
        if count == 1 and len(text) > 2:
            rank = 1, 3  # the name of a chain, after any that tells its branches apart
        if count > least:
            ranked.append((rank, count, name))
    best = [(count, name) for rank, count, name in ranked if rank == min(one[0] for one in ranked)]
    # Of names that rank alike, an owner's is the one that repeats.
    return next((name for count, name in best if count >= 0.8 * max(one[0] for one in best)), None)


def _rank(own: tuple[str, ...]) -> tuple[int, int] | None:
    if len(own) == 1 and own[0] in NAMES:
        return 0, NAMES.index(own[0])
    if _OTHERS.search(" ".join(own)):
        return None
    if own[0:1] in (("first",), ("last",)) and set(own) & set(NAMES):
        return 2, _PLACES.index("city") - 1  # a person's, so after a shop or a site
    if set(own) & set(NAMES) or any(map(_COMPOUND.search, own)):
        nouns = {_COMPOUND.sub("", word) for word in own}
        if nouns & (_TOWNS | _AREAS):
            return 2, _PLACES.index("city" if nouns & _TOWNS else "location")
        return 1, 0 if nouns & _OWN else 1
    if len(own) == 1 and own[0] in _PLACES:
        return 2, _PLACES.index(own[0])
    return (3, 0) if own[-1:] == ("id",) else None
