"""The words that people write in cells and headers, in seven languages.

This is the only table of them. It is model-written. Case, accents and punctuation do not matter.
"""

from __future__ import annotations

import re
import unicodedata
from functools import cache, lru_cache

from tspgeo.cells.names import vocabulary, words

LANGUAGES = ("en", "de", "nl", "fr", "es", "it", "pt")
# A bar ends each language's words, in the order above. An earlier word is preferred to a later one.
_TABLE = {
    # Days
    "monday": "monday, mon, mo | montag, montags, mo | maandag, ma | lundi, lun, lu | lunes, lun, "
    "lu | lunedì, lun, lu | segunda-feira, segunda, seg",
    "tuesday": "tuesday, tues, tue, tu | dienstag, dienstags, die, di | dinsdag, di | mardi, mar, "
    "ma | martes, mar, ma | martedì, mar, ma | terça-feira, terça, ter",
    "wednesday": "wednesday, weds, wed, we | mittwoch, mittwochs, mit, mi | woensdag, woe, wo | "
    "mercredi, mer, me | miércoles, mié, mi | mercoledì, mer, me | quarta-feira, quarta, qua",
    "thursday": "thursday, thurs, thur, thu, th | donnerstag, donnerstags, don, do | donderdag, "
    "do | jeudi, jeu, je | jueves, jue, ju | giovedì, gio, gi | quinta-feira, quinta, qui",
    "friday": "friday, fri, fr | freitag, freitags, fre, fr | vrijdag, vr | vendredi, ven, ve | "
    "viernes, vie, vi | venerdì, ven, ve | sexta-feira, sexta, sex",
    "saturday": "saturday, sat, sa | samstag, samstags, sonnabend, sam, sa | zaterdag, zat, za | "
    "samedi, sam, sa | sábado, sáb, sa | sabato, sab, sa | sábado, sáb",
    "sunday": "sunday, sun, su | sonntag, sonntags, son, so | zondag, zon, zo | dimanche, dim, "
    "di | domingo, dom, do | domenica, dom, do | domingo, dom",
    "weekdays": "weekdays, workdays | wochentags | doordeweeks, werkdagen | en semaine | "
    "entre semana | in settimana | dias úteis",
    "weekend": "weekend, weekends | wochenende | weekend | week-end | fin de semana | "
    "fine settimana | fim de semana",
    "daily": "daily, every day, all | täglich, alle | dagelijks, elke dag | tous les jours | "
    "diario, todos los días | ogni giorno, tutti i giorni | todos os dias",
    # Times
    "from": "from, after, not before | von, ab, nach | van, vanaf, na | de, dès, après, "
    "à partir de | desde, después de, a partir de | dalle, dopo, dopo le | das, após, depois de, "
    "a partir das",
    "before": "before, by, no later than | vor, spätestens | voor, uiterlijk | avant | antes de | "
    "entro, entro le, prima delle | antes das",
    "to": "to, until, till, through, thru | bis | tot, t/m | à, au, jusqu'à | hasta, al | alle, "
    "fino alle | às, até, até às",
    "between": "between | zwischen | tussen | entre | entre | tra, fra, tra le | entre",
    "at": "at | um | om | à | a las | alle | às",
    "and": "and | und | en | et | y | e | e",
    "or": "or | oder | of | ou | o | oppure | ou",
    "noon": "noon, 12 noon, midday | mittag | | midi | mediodía | mezzogiorno | meio-dia",
    "midnight": "midnight | mitternacht | middernacht | minuit | medianoche | mezzanotte | "
    "meia-noite",
    "morning": "am, morning, mornings | vormittag, vormittags, morgens | ochtend, 's ochtends, "
    "voormiddag | matin, le matin | mañana, por la mañana | mattina, mattino | manhã, de manhã",
    "afternoon": "pm, afternoon, afternoons | nachmittag, nachmittags | middag, 's middags, "
    "namiddag | après-midi, l'après-midi | tarde, por la tarde | pomeriggio | tarde, à tarde",
    "end of day": "eod, by eod, end of day, cob, close of business | tagesende, feierabend | "
    "einde dag | fin de journée | fin del día | fine giornata | fim do dia",
    "no limit": "no limit, unlimited, inf, infinity, ∞, all day, flexible, 24/7 | unbegrenzt, "
    "ganztags, ganztägig, jederzeit, egal, flexibel | onbeperkt, hele dag, de hele dag | "
    "illimité, toute la journée | ilimitado, sin límite, todo el día | illimitato, "
    "tutto il giorno | sem limite, dia todo, o dia todo",
    "driving": "of driving, driving | lenkzeit, fahrzeit, fahrt | rijtijd, rijden | de conduite | "
    "de conducción | di guida | de condução",
    "working": "of work, work | arbeitszeit, arbeit | werk | de travail | de trabajo | "
    "di lavoro | de trabalho",
    # Other cells
    "yes": "yes, y, true, x, 1, ✓, ✔ | ja, j, wahr | ja, waar | oui, vrai | sí, verdadero | sì, "
    "vero | sim, verdadeiro",
    "no": "no, n, false, 0, none | nein, falsch, keine | nee, onwaar, geen | non, faux, aucun, "
    "aucune | falso, ninguno, ninguna | nessuno, nessuna | não, nenhum, nenhuma",
    "urgent": "urgent, critical, highest, very high | dringend, sehr hoch | spoed | urgente | "
    "muy alta | molto alta | muito alta",
    "high": "high, important | hoch, wichtig | hoog | haute, haut, élevée | alta, alto | alta | "
    "alta",
    "normal": "normal, medium, standard | mittel | normaal, gemiddeld | normale, moyenne, moyen | "
    "media, medio | media | média",
    "low": "low | niedrig, gering | laag | basse, bas, faible | baja, bajo | bassa, basso | "
    "baixa, baixo",
    "day off": "off, day off, off duty, absent, sick, ill, holiday, vacation, on leave | frei, "
    "krank, urlaub, abwesend, ruhetag | vrij, ziek, verlof, vakantie, afwezig | repos, congé, "
    "congés, malade, maladie, absente, vacances, rtt | libre, descanso, baja, enfermo, enferma, "
    "vacaciones, ausente, libranza | riposo, libero, libera, ferie, malato, malata, malattia, "
    "assente | folga, férias, doente, baixa, livre",
    "total": "total, totals, sum, grand total | summe, gesamt, gesamtsumme, insgesamt, "
    "gesamtergebnis | totaal, eindtotaal, som | total général, somme, totaux | suma, "
    "total general, totales | totale, totale complessivo, somma | total geral, soma",
    "depot": "depot, warehouse | lager, betriebshof | magazijn | entrepôt | depósito, almacén | "
    "magazzino | armazém",
    "open end": "open, anywhere, any, none, no return, last stop | offen | open | ouvert | "
    "abierto | aperto | aberto",
    "round trip": "same, start, return, round trip | zurück, rundtour | terug | retour | "
    "regreso | ritorno | retorno",
    "drive": "drive, driving, car, van, truck | auto, pkw, lkw, transporter | bestelwagen | "
    "voiture, camionnette, camion | coche, furgoneta | macchina, furgone | carro, carrinha",
    "bike": "bike, bicycle, cycling, cargo bike, e-bike | fahrrad, rad, lastenrad | fiets, "
    "bakfiets | vélo, vélo cargo | bicicleta, bici | bicicletta | bicicleta",
    "walk": "walk, walking, foot, on foot | zu fuß, fuß | lopen, te voet | à pied, marche | "
    "a pie, andando | a piedi | a pé",
    "pickup": "pickup, pick, collect, collection, from, origin, sender, start, source | abholung, "
    "abhol, von, absender | ophalen, ophaal, van | enlèvement, collecte, départ | recogida, "
    "origen | ritiro, origine | recolha, coleta, origem",
    "delivery": "delivery, deliver, dropoff, drop, to, destination, dest, recipient, end | "
    "lieferung, liefer, zustellung, nach, ziel, empfänger | bezorging, aflever, naar, "
    "bestemming | livraison, arrivée | entrega, destino | consegna, destinazione | entrega",
    # The drivers' sheet and its columns
    "drivers": "drivers, driver, vehicles, vans, fleet, staff | fahrer, fahrerinnen, fahrzeuge, "
    "fuhrpark, mitarbeiter, personal | chauffeurs, bestuurders, voertuigen, wagenpark, "
    "medewerkers | conducteurs, livreurs, véhicules, flotte | conductores, choferes, "
    "repartidores, vehículos, flota | autisti, conducenti, veicoli, mezzi | motoristas, "
    "condutores, veículos, frota",
    "name": "name, driver, driver name, first name | fahrer, fahrername, fahrerin, mitarbeiter | "
    "naam, bestuurder, medewerker | nom, chauffeur, conducteur, livreur, nom du chauffeur | "
    "nombre, conductor, chofer, repartidor, nombre del conductor | nome, autista, conducente | "
    "motorista, condutor, nome do motorista",
    "vehicle": "vehicle, vehicle name, van, truck, id | fahrzeug, wagen | voertuig | véhicule, "
    "camion | vehículo, furgoneta | veicolo, mezzo, furgone | veículo, viatura",
    "start": "start, start depot, start location, start place, depot, home, base, origin, from | "
    "startort, startpunkt, standort, lager, von | startlocatie, vertrekpunt, standplaats | "
    "départ, lieu de départ, domicile | salida, origen, inicio, depósito, almacén | partenza, "
    "origine | partida, origem",
    "end": "end, end depot, end location, end place, finish, destination, to | ziel, zielort, "
    "endpunkt, ende, nach | eindpunt, eindlocatie, bestemming, einde, eind | arrivée, "
    "lieu d'arrivée, retour | destino, llegada, fin | arrivo, destinazione, fine | chegada, fim",
    "opens": "opens, leave, from, start time, shift start, starts, begin, earliest, open, "
    "available from, hours from, departure, depart | von, ab, beginn, arbeitsbeginn, "
    "schichtbeginn, dienstbeginn, startzeit, abfahrt | vanaf, starttijd, begintijd, vertrek, "
    "vertrektijd | début, heure de début, heure de départ | desde, hora de inicio, "
    "inicio del turno, entrada, hora de entrada, hora de salida | dalle, inizio, ora di inizio, "
    "orario di inizio, inizio turno, ora di partenza | hora de partida",
    "closes": "closes, until, to, end time, shift end, ends, back, latest, close, finish time, "
    "available until, available to, hours until, hours to, return, return by, back by | bis, "
    "arbeitsende, schichtende, dienstende, endzeit, rückkehr | tot, eindtijd | heure de fin, "
    "heure de retour | hasta, hora de fin, hora final, fin del turno, hora de salida, salida | "
    "alle, ora di fine, orario di fine, fine turno | até, hora de fim, término, hora de término, "
    "saída",
    "hours": "hours, shift, working hours, work hours, shift hours, availability | arbeitszeit, "
    "arbeitszeiten, schicht, dienst, dienstzeit, stunden | werktijd, werktijden, uren | horaires, "
    "horaire, heures, heures de travail | horario, turno, jornada, horas | orario, orari, "
    "orario di lavoro, ore | horário de trabalho, expediente",
    "days": "days, working days, work days, weekdays | tage, arbeitstage, wochentage | dagen, "
    "werkdagen | jours, jours de travail | días | giorni | dias",
    "max": "max, maximum | maximal, maximale, maximaler | maximaal | maxi | máximo, máxima | "
    "massimo, massima, massime | máximo",
    "max time": " | max zeit, max dauer, max arbeitszeit, schichtlänge | max tijd, max duur, "
    "max werktijd | max durée, max temps | max tiempo, max duración | max durata, max tempo | "
    "max duração",
    "max length": " | max strecke, max distanz, max entfernung, reichweite | max afstand, "
    "actieradius | autonomie | max distancia, autonomía | max distanza | max distância",
    "max stops": " | max stopps, max kunden, max besuche, stopps | max adressen, max bezoeken | "
    "max arrêts, max visites | max paradas, max visitas | max fermate, max visite | max paragens",
    "count": "count, how many, quantity, qty | anzahl | aantal | quantité | cantidad | quantità | "
    "quantidade",
    "capacity": "capacity, cap, payload, load | kapazität, kapazitaet, nutzlast, zuladung | "
    "capaciteit, laadvermogen | capacité, charge | capacidad, carga | capacità, portata | "
    "capacidade",
    "weight": "weight, mass | gewicht | gewicht | poids | peso | peso | peso",
    "volume": "volume, vol | volumen | inhoud | volume | volumen | volume | volume",
    "goods": "load, demand, quantity, qty, boxes, crates, pallets, parcels, packages, cartons, "
    "cases | menge, kisten, paletten, pakete, kartons, kolli | colli, kratten, dozen, pakketten | "
    "quantité, colis, palettes, caisses | cantidad, cajas, bultos, palés, paquetes | quantità, "
    "casse, bancali, pacchi | quantidade, caixas, paletes, pacotes",
    "window": "window, windows, slot, hours, time | zeitfenster, lieferzeit, öffnungszeiten | "
    "tijdvenster, levertijd, tijdvak | créneau, horaires, plage | horario, franja, ventana | "
    "orario, fascia | janela",
    "stop time": "stop time, service, duration, dwell, unloading, minutes, min | dauer, "
    "standzeit, servicezeit, entladezeit | duur, stoptijd, lostijd | durée | duración, servicio | "
    "durata | duração",
    "skills": "skills, skill, qualifications, abilities, equipment, needs | fähigkeiten, "
    "qualifikation, qualifikationen, ausstattung | vaardigheden, kwalificaties | compétences, "
    "compétence | habilidades, competencias | competenze, abilità | competências",
    "breaks": "breaks, break, lunch break, break time | pause, pausen, mittagspause, pausenzeit | "
    "pauze, pauzes | pauses | pausa, pausas, descanso, descansos | pausa pranzo | intervalo",
    "reload": "reload, reload time, reloads | nachladen, nachladezeit, ladezeit | herladen, "
    "laadtijd | rechargement | recarga | ricarico | recarregamento",
    "speed": "speed, average speed | geschwindigkeit | snelheid | vitesse | velocidad | "
    "velocità | velocidade",
    "mode": "mode, travel mode, transport | verkehrsmittel, modus | vervoermiddel | "
    "mode de transport | modo, transporte | mezzo di trasporto, modalità | meio de transporte",
    "cost": "cost, costs, rate, price, wage, pay | kosten, preis, satz, lohn | prijs, tarief, "
    "loon | coût, coûts, prix, tarif | coste, costo, costes, precio, tarifa | costi, prezzo, "
    "tariffa | custo, custos, preço",
    "fixed": "fixed, day, daily, use | fix, fixe, fest, tag | vast, vaste, dag | fixes, jour | "
    "fijo, fijos, día | fisso, fissi, giorno | fixo, fixos",
    "fixed cost": " | fixkosten, tagessatz, tagespauschale | dagtarief | forfait | | | ",
    "cost per length": " | kilometerkosten, kilometersatz | kilometerprijs, kilometertarief | "
    "coût kilométrique | | costo chilometrico | ",
    "cost per time": "hourly rate, hourly cost, hourly wage | stundensatz, stundenlohn, "
    "stundenkosten | uurtarief, uurloon | coût horaire, taux horaire | coste horario | "
    "costo orario | custo horário",
    "description": "name, vehicle, van, truck, id, plate, registration, type, colour, color, "
    "phone, mobile, tel, email, mail, note, notes, remarks, comment, comments, fid, index, "
    "unnamed | fahrzeug, kennzeichen, typ, farbe, telefon, handy, bemerkung, bemerkungen, notiz, "
    "nr | voertuig, kenteken, kleur, telefoon, opmerking, opmerkingen | véhicule, "
    "immatriculation, couleur, téléphone, remarque, remarques, commentaire | vehículo, matrícula, "
    "tipo, teléfono, móvil, notas, observaciones | veicolo, mezzo, targa, colore, cellulare | "
    "veículo, viatura, placa, cor, telefone, observações",
    "linking word": "of, in, per | pro, je | per | de, du, d, par | del, por | di, al, a | do, da",
}


def phrases(concept: str, language: str | None = None) -> list[str]:
    """
    >>> phrases("noon", "fr")
    ['midi']
    """
    parts = _TABLE.get(concept, "").split("|")
    own = parts if language is None else [parts[LANGUAGES.index(language)]]
    return [phrase.strip() for part in own for phrase in part.split(",") if phrase.strip()]


@lru_cache(4096)
def folded(text: str) -> str:
    """A phrase without case, accents, spaces and punctuation. "ue" is the same as "ü"."""
    return re.sub(r"(?<=[aou])e(?=.)", "", "".join(words(text[:200]))) or text.strip()


@cache
def _keys(concept: str, language: str | None = None) -> frozenset[str]:
    return frozenset(map(folded, phrases(concept, language)))


def says(value: object, concept: str, language: str | None = None) -> bool:
    """Whether a whole cell or header is one of the words for a concept.

    >>> says("Krank", "day off"), says("Congé.", "day off"), says("8-16", "day off")
    (True, True, False)
    """
    return value is not None and _says(str(value), concept, language)


@lru_cache(1 << 14)
def _says(text: str, concept: str, language: str | None) -> bool:
    if any(map(str.isdigit, text)):  # punctuation matters here: "24/7" is not 247
        return text.strip().lower() in phrases(concept, language)
    return folded(text) in _keys(concept, language)


def meaning(value: object, *concepts: str) -> str | None:
    """The first of these concepts that a cell says."""
    return next((concept for concept in concepts if says(value, concept)), None)


@cache
def single_words(concept: str) -> frozenset[str]:
    """To compare with the words of a column's name."""
    return vocabulary(" ".join(phrases(concept)))


def pattern(*concepts: str) -> str:
    """A regular expression for the words in `tidy` text, with or without their accents."""
    typed = {phrase for concept in concepts for phrase in phrases(concept)}
    spellings = sorted(typed | set(map(without_accents, typed)), key=lambda one: (-len(one), one))
    return f"(?:{'|'.join(map(re.escape, spellings))})"


def without_accents(text: str) -> str:
    return "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c))
