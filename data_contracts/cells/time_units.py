"""How units of time are spelled."""

SPELLINGS = {
    "second": "s sec secs second seconds sek sekunden segundos secondes secondi",
    "minute": "m min mins minute minutes minuten minutos minuti",
    "hour": "h hr hrs hour hours std stunden horas heures ore",
    "day": "d day days tage dias días jours giorni",
    "week": "w wk wks week weeks wochen semanas semaines settimane",
}
# Only where a length in periods is expected. Elsewhere t may be tonnes, dia a diameter, and a month has no set hours.
IN_SCHEDULES = {
    "hour": "stunde heure hora",
    "day": "dy dys t tag j jour día dia",
    "week": "wo woche sm sem semaine semana",
    "month": "mo mon mons month months monat monate mois mes meses",
}
CLOCK_HOURS = {"second": 1 / 3600, "minute": 1 / 60, "hour": 1.0, "day": 24.0, "week": 168.0}
HOURS_BY_WORD = {word: CLOCK_HOURS[unit] for unit, words in SPELLINGS.items() for word in words.split()}
