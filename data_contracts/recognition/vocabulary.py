"""What other people call things: in English, German, Spanish, French, Portuguese and Italian, and in ERP systems.

Phrases are separated by commas, in lower case and without accents. Where two of a sheet's columns fit, the earlier
phrase wins.
"""

PRODUCT = (
    "product, item, part, material, article, sku, matnr, plnbez, production item, default code, artikel, produkt,"
    " erzeugnis, teil, sach, producto, articulo, referencia, pieza, produit, reference, produto, artigo, peca,"
    " prodotto, articolo"
)
MACHINE = (
    "machine, work center, work centre, workcenter, workstation, line, press, equipment, resource, asset, cell, arbpl,"
    " maschine, maschinen, arbeitsplatz, anlage, linie, maquina, linea, centro trabajo, puesto trabajo, ligne,"
    " poste travail, poste charge, linha, centro trabalho, equipamento, macchina, centro lavoro, impianto"
)
QUANTITY = (
    "quantity, qty, units, pieces, pcs, count, menge, anzahl, stuck, stuckzahl, cantidad, unidades, piezas,"
    " quantite, qte, quantidade, qtd, qtde, pecas, quantita, qta, pezzi"
)
GOOD = (
    "good quantity, good qty, good count, good units, good parts, good output, good, yield, completed qty,"
    " qty produced, produced qty, produced quantity, quantity produced, produced, output, lmnga, gmnga, gutmenge,"
    " gutteile, istmenge, cantidad buena, piezas buenas, cantidad producida, buenas, fabricadas,"
    " producidas, quantite bonne, pieces bonnes,"
    " quantite produite, quantidade boa, pecas boas, quantidade produzida, pezzi buoni, quantita buona,"
    f" quantita prodotta, {QUANTITY}"
)
ORDERED = (
    "order quantity, order qty, ordered quantity, ordered qty, ordered, product uom qty, kwmeng, wmeng, auftragsmenge,"
    " bestellmenge, bedarfsmenge, cantidad pedida, quantite commandee, quantidade pedida, quantita ordinata,"
    f" {QUANTITY}, open qty, open quantity, demand, bedarf"
)
DATE = "date, posting date, day, budat, datum, buchungsdatum, tag, fecha, dia, jour, data, giorno"
DUE = (
    "due date, due, delivery date, deadline, commitment date, requested date, required date, promised date, ship"
    " date, shipment date, required by, ship by, needed by, promised, eta, edatu, vdatu, liefertermin, lieferdatum,"
    " wunschtermin, wunschlieferdatum, termin, fallig, fecha entrega, vencimiento, date livraison, echeance, delai,"
    " data entrega, prazo, data consegna, scadenza, consegna"
)
ORDER = (
    "order, sales order, work order, production order, manufacturing order, po, job, aufnr, vbeln, auftrag, auftrags,"
    " fertigungsauftrag, kundenauftrag, bestellung, pedido, orden, commande, ordre, ordem, encomenda, ordine, commessa"
)
START = (
    "start, start time, date start, from time, begin, started, beginn, startzeit, von, inicio, hora inicio,"
    " debut, heure debut, inizio, ora inizio"
)
END = (
    "end, end time, date end, date finished, to time, finish, stop time, ende, endzeit, bis, fin, hora fin,"
    " heure fin, fim, hora fim, fine, ora fine"
)
TOOL = "tool, mould, mold, werkzeug, form, molde, herramienta, moule, outil, ferramenta, stampo, utensile"
OPERATION = (
    "operation, op, step, vornr, vorgang, vorgangs, arbeitsgang, operacion, operacao, operazione, fase,"
    " process, prozess, proceso, processo"
)
STOCK = (
    "stock, on hand, onhand, balance qty, qty available, qty on hand, actual qty, inventory, labst, bestand,"
    " lagerbestand, existencias, inventario, estoque, giacenza"
)
PERSON = "person, employee, operator, worker, mitarbeiter, empleado, operario, operateur, funcionario, operatore"
CUSTOMER = "customer, client, sold to, kunnr, kunde, kunden, cliente"
STATUS = "status, state, auftragsstatus, estado, statut, etat, situacao, stato"
SHIFT = "shift, schicht, turno, poste"
COLUMNS = {
    "Shift log": {
        "date": DATE,
        "shift": SHIFT,
        "crew": "crew, team, mannschaft, schichtgruppe, equipo, cuadrilla, equipe, turma, squadra",
        "machine": MACHINE,
        "product": PRODUCT,
        "up_hours": (
            "run time, runtime, running time, operating time, uptime, up time, run, running, machine time, time, hours,"
            " duration, laufzeit, betriebszeit, betriebsstunden, dauer, stunden, tiempo marcha, horas marcha, duracion,"
            " horas, temps marche, heures marche, duree, heures, tempo operacao, duracao, tempo lavoro, ore lavorate,"
            " durata, ore"
        ),
        "quantity": GOOD,
        "start": START,
        "end": END,
        "scheduled_hours": (
            "planned time, scheduled time, planned, scheduled, planzeit, belegungszeit, sollzeit, tiempo planificado,"
            " temps requis, tempo planejado, tempo pianificato"
        ),
        "setup_hours": (
            "setup time, changeover time, setup, changeover, rustzeit, rusten, tiempo preparacion, temps reglage,"
            " tempo setup, tempo preparacao, attrezzaggio"
        ),
        "activity": (
            "activity, event, state, status, loss type, zustand, tatigkeit, actividad, estado, activite,"
            " etat, atividade, attivita, stato"
        ),
        "tool": TOOL,
        "operation": OPERATION,
        "order": ORDER,
        "scrap": (
            "scrap, scrap quantity, scrap qty, reject qty, reject count, rejects, rejected, defects, ng, xmnga,"
            " process loss qty, ausschuss, ausschussmenge, rechazos, merma, rebut, rebuts, refugo, sucata,"
            " scarti, scarto"
        ),
    },
    "Demand": {
        "product": PRODUCT,
        "due": f"{DUE}, {DATE}",
        "quantity": ORDERED,
        "order": ORDER,
        "delivered": (
            "delivered qty, delivered quantity, qty delivered, delivered, shipped, geliefert, gelieferte menge,"
            " liefermenge, cantidad entregada, entregado, quantite livree, livre, quantidade entregue, entregue,"
            " quantita consegnata, consegnato"
        ),
        "status": STATUS,
        "customer": CUSTOMER,
        "priority": "priority, prioritat, prioridad, priorite, prioridade, priorita",
    },
    "Order history": {
        "product": PRODUCT,
        "date": f"{DATE}, invoice date, fkdat, rechnungsdatum, {DUE}",
        "quantity": f"{ORDERED}, sales, sold, fkimg, absatz, ventas, ventes, vendas, vendite",
        "ordered_on": (
            "order date, date order, transaction date, audat, bestelldatum, auftragsdatum, fecha"
            " pedido, date commande, data pedido, data ordine"
        ),
    },
    "Products": {
        "product": PRODUCT,
        "stock": f"{STOCK}, {QUANTITY}",
        "safety_stock": (
            "safety stock, eisbe, sicherheitsbestand, stock seguridad, stock securite, estoque"
            " seguranca, scorta sicurezza"
        ),
        "min_lot": (
            "min lot, minimum lot size, min order qty, bstmi, mindestlosgrosse, lote minimo, lot minimum, lotto minimo"
        ),
        "lead_days": (
            "lead time, plifz, lieferzeit, wiederbeschaffungszeit, plazo entrega, delai appro, prazo"
            " entrega, tempo approvvigionamento"
        ),
        "tool": TOOL,
    },
    "Routings": {
        "product": PRODUCT,
        "machine": MACHINE,
        "rate": "rate, standard rate, speed, leistung, sollleistung, cadencia, cadence, velocidad, velocidade, cadenza",
        "operation": OPERATION,
        "tool": TOOL,
    },
    "Bill of materials": {
        "product": f"parent, parent item, assembly, baugruppe, padre, compose, {PRODUCT}",
        "component": "component, child, raw material, idnrk, komponente, componente, composant",
        "quantity": f"qty per, quantity per, usage, {QUANTITY}",
    },
    "Receipts": {
        "product": PRODUCT,
        "date": f"arrival, arrives, available, receipt date, date planned, eindt, {DUE}, {DATE}",
        "quantity": ORDERED,
        "received": "wemng, eingegangen, recibido, recu, recebido, ricevuto",
        "status": STATUS,
    },
    "Works orders": {"works_order": ORDER, "product": PRODUCT, "quantity": ORDERED, "status": STATUS},
    "Holidays": {"date": DATE},
}
CYCLE_TIME = "cycle time, time cycle, zykluszeit, taktzeit, stuckzeit, tiempo ciclo, temps cycle, tempo ciclo"
SUPPLIER = (
    "supplier, vendor, buy from vendor, lifnr, lieferant, lieferanten, proveedor, fournisseur, fornecedor, fornitore"
)
MONEY = (
    "amount, price, value, cost, currency, netwr, waerk, betrag, preis, wert, importe, precio, montant, prix, valor,"
    " preco, importo, prezzo"
)
ORDERED_ON = (
    "order date, ordering date, ordered on, created, creation, entry date, posting date, document date, transaction"
    " date, modified, audat, erdat, budat, bestelldatum, auftragsdatum, belegdatum, fecha pedido, date commande, data"
    " pedido, data ordine"
)
PLANNED = "order, ordered, planned, plan, target, required, soll"
# A header with one of these phrases is not clearly our column, however well the rest of it fits.
NOT_THIS = {
    ("Shift log", "quantity"): f"{PLANNED}, {MONEY}",
    ("Shift log", "up_hours"): "expected, required, standard, ideal",
    ("Order history", "date"): "modified, changed",
    ("Demand", "due"): ORDERED_ON,
    ("Receipts", "date"): ORDERED_ON,
    ("Routings", "rate"): MONEY,
    ("Products", "stock"): MONEY,
    **{(table, "quantity"): MONEY for table in ("Demand", "Order history", "Receipts", "Work in progress")},
}
TOTALS = "kwmeng"  # an order line's whole quantity, which each of its schedule lines repeats
# Words in a sheet's name.
STOCK_SHEETS = "stock, inventory, on hand, quant, bin, mard, bestand, bestande, lager, existencias, estoque, giacenze"
SHEETS = {
    "Shift log": (
        "production, shift, shifts, report, reports, log, oee, confirmations, afru, job card, produktion,"
        " ruckmeldungen, schichten, bde, produccion, partes, producao, apontamentos, produzione"
    ),
    "Demand": (
        "demand, orders, order, backlog, vbap, auftrage, kundenauftrage, bedarf, pedidos, demanda,"
        " commandes, demande, encomendas, ordini, domanda"
    ),
    "Order history": (
        "history, sales history, invoices, shipments, historie, absatz, historial, ventas, historique, ventes,"
        " historico, vendas, storico, vendite"
    ),
    "Products": (
        f"{STOCK_SHEETS}, marc, artikel, artikelstamm, articulos, productos, articles, produits, produtos, articoli,"
        " prodotti"
    ),
    "Routings": "routing, routings, plpo, arbeitsplan, arbeitsplane, rutas, gammes, roteiros, cicli",
    "Bill of materials": (
        "bom, materials, stpo, stuckliste, stucklisten, materiales, nomenclature, nomenclatures, materiais, distinta"
    ),
    "Receipts": (
        "receipts, arrivals, inbound, purchase, purchases, purchasing, ekpo, eket, zugange, wareneingange, einkauf,"
        " bestellungen, recepciones, compras, receptions, achats, recebimentos, arrivi, acquisti"
    ),
    "Works orders": (
        "work order, work orders, works order, works orders, production order, production orders, manufacturing order,"
        " manufacturing orders, shop orders, mrp production, afko, afpo, fertigungsauftrage, ordenes fabricacion,"
        " ordres fabrication, ordens producao, ordini produzione"
    ),
    "Holidays": "holiday, feiertage, festivos, feries, feriados, festivita",
}
# These say nothing of what a column holds. Of two columns for one thing, a code is better than a description.
CODES = "code, no, nr, num, number, id, key, nummer, codigo, cod, numero, codice, n"
# The header of a column of units is also tried without each of these groups of words.
COUNTING = (("qty", "quantity"), ("product",))
NO_QUANTITY = f"{CODES}, {MONEY}, year, week, month"
DESCRIPTIONS = (
    "name, description, text, bezeichnung, nombre, descripcion, nom, designation, nome, descricao, descrizione"
)
FILLERS = (
    "actual, total, net, working, work, record, production, confirmed, item, order, po, so, line, the, of, in, de, del,"
    " da, do, di, du, la, d, lines"
)
# A column with one of these words can change a plan, even if we have no place for it.
MAY_MATTER = (
    "cancelled, canceled, cancel, deleted, deletion, void, blocked, hold, closed, obsolete, inactive, active, until,"
    " valid, expiry, expires, uom, unit measure, loekz, abgru, meins, storniert, storno, gesperrt, geloscht, gultig,"
    " einheit, cancelado, anulado, bloqueado, hasta, annule, bloque, jusqu, ate, annullato, bloccato, fino,"
    " reversed, reversal, stokz, stzhl, reserved, allocated, quarantine, alternative, alternate, version, stlal,"
    " conversion, factor, umvkz, stock qty, base qty, base quantity, scrap, ausch, yield"
)
# A row does not count if it has a mark in a column that is called one of these.
CANCELLATION_MARKS = (
    "cancelled, canceled, is cancelled, is canceled, cancel flag, void, voided, deleted, is deleted, deletion flag,"
    " deletion indicator, reversed, reversal, storniert, storno, geloscht, loschkennzeichen, cancelado, anulado,"
    " annule, annullato, stokz, loekz, lvorm"
)
# The same for any value but a blank or 0.
CANCELLATION_CODES = "stzhl, abgru, reason for rejection, absagegrund, cancelled on, cancelled date, deleted at"
PLACES = (
    "warehouse, whse, location, store, storage location, bin, shelf, depot, plant, site, lot, batch, serial, lgort,"
    " werks, charg, lager, lagerort, lagerplatz, werk, charge, almacen, ubicacion, lote, entrepot, magasin,"
    " emplacement, armazem, deposito, magazzino, ubicazione, lotto"
)
UNIT_OF_MEASURE = "uom, unit, unit of measure, sales unit, meins, vrkme, einheit, mengeneinheit, unidad, unite, unidade"
IN_OWN_UNITS = "stock qty, qty as per stock uom, quantity base, klmeng"  # beside a quantity in the order's unit
ORDER_LINE = "posnr, line, item, position, pos"
VERSIONS = "bom, version, revision, alternative, alternate, variant, stlal, stlnr"
REMARKS = (
    "reason, cause, comment, comments, note, notes, remark, remarks, description, type, kind, category, what, why,"
    " task, activity, event, title, text, status, id, by, grund, bemerkung, beschreibung, motivo, raison, commentaire"
)
CANCELLED = "cancelled, canceled, void, deleted, storniert, cancelado, anulado, annule, annullato"
# Guesses at a log's own words for its activities.
ACTIVITIES = {
    "run": "ok, prod, produktion, lauft, automatic, auto, produccion, marcha, marche, producao, produzione",
    "setup": "rusten, umrusten, cambio, preparacion, reglage, changement, preparacao, troca, attrezzaggio",
    "breakdown": (
        "stop, stopped, error, alarm, maintenance, storung, stillstand, averia, parada, panne, arret,"
        " avaria, quebra, guasto, fermo"
    ),
    "idle": "standby, wait, starved, leerlauf, kein auftrag, sin pedido, espera, attente, ocioso, attesa",
    "closed": "off, break, weekend, pause, frei, cerrado, ferme, fechado, chiuso",
}
