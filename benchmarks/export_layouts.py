"""The headers with which some systems and public data sets give their tables. The rows under them are synthetic.

Each sheet has its file name, our table (or None), the synthetic rows that fill it, and its headers. After each header
stands the field that it shows. A field that is one of our table's columns is the right answer for that header.
"""

Sheets = list[tuple[str, str | None, str, str]]

LAYOUTS: dict[str, Sheets] = {
    "ERPNext reports": [
        ("Sales Order Analysis", "Demand", "orders", "Date=booked, Sales Order=order, Status=status, Customer=customer,"
         " Item Code=product, Description=words, Qty=quantity, Delivered Qty=delivered, Qty to Deliver=left,"
         " Billed Qty=zero, Amount=money, Billed Amount=zero, Delivery Date=due, Delay (in Days)=zero"),
        ("Job Card Summary", "Shift log", "log", "Id=row, Status=finished, Work Order=order, Production Item=product,"
         " Item Name=words, Workstation=machine, From Time=start, To Time=end, Time Required (In Mins)=standard,"
         " Total Completed Qty=quantity"),
        ("Stock Balance", "Products", "stock", "Item=product, Item Name=words, Warehouse=warehouse, Stock UOM=unit,"
         " Balance Qty=stock, Balance Value=money, Opening Qty=zero, Valuation Rate=valuation"),
        ("Purchase Order Analysis", "Receipts", "purchases", "Date=booked, Required By=date, Purchase Order=number,"
         " Status=status, Supplier=vendor, Item Code=product, Qty=quantity, Received Qty=received, Amount=money"),
    ],
    "Odoo, field names": [
        ("sale.order.line", "Demand", "orders", "order_id=order, order_partner_id=buyer, product_id=product,"
         " product_uom_qty=quantity, qty_delivered=delivered, price_unit=valuation, price_subtotal=money,"
         " create_date=booked, commitment_date=due, state=status"),
        ("mrp.workorder", "Shift log", "log", "production_id=job, product_id=product, workcenter_id=machine,"
         " date_start=start, date_finished=end, duration_expected=standard, qty_produced=quantity, state=finished"),
        ("stock.quant", "Products", "stock", "product_id=product, location_id=warehouse, quantity=stock,"
         " reserved_quantity=zero"),
        ("purchase.order.line", "Receipts", "purchases", "order_id=number, partner_id=vendor, product_id=product,"
         " product_qty=quantity, qty_received=received, date_planned=date, date_order=booked, price_unit=valuation"),
    ],
    "Odoo, labels": [
        ("Sales Order (sale.order)", "Demand", "orders", "Order Reference=order, Customer=customer, Order Date=booked,"
         " Delivery Date=due, Status=status, Total=money, Order Lines/Product=product, Order Lines/Quantity=quantity"),
        ("Work Order (mrp.workorder)", "Shift log", "log", "Manufacturing Order=order, Product=product,"
         " Work Center=machine, Start=start, End=end, Expected Duration=standard, Quantity=quantity, Status=finished"),
        ("Manufacturing Order (mrp.production)", "Works orders", "works", "Reference=works_order, Product=product,"
         " Quantity=quantity, Deadline=wanted, State=status"),
    ],
    "SAP tables": [
        ("VBAP", "Demand", "orders", "VBELN=order, POSNR=line, MATNR=product, KWMENG=total, WMENG=quantity,"
         " VRKME=unit, NETWR=money, ERDAT=booked, EDATU=due"),
        ("AFRU", "Shift log", "log", "RUECK=row, AUFNR=order, ARBPL=machine, MATNR=product, BUDAT=date,"
         " LMNGA=quantity, XMNGA=scrap, MEINH=unit"),
        ("STPO", "Bill of materials", "bill", "MATNR=product, POSNR=line, IDNRK=component, MENGE=quantity, BMENG=per"),
        ("MARD", "Products", "stock", "MATNR=product, WERKS=one, LGORT=warehouse, LABST=stock, INSME=zero"),
        ("EKET", "Receipts", "purchases", "EBELN=number, LIFNR=vendor, MATNR=product, MENGE=quantity, WEMNG=received,"
         " EINDT=date, BEDAT=booked"),
    ],
    "SAP lists": [
        ("VA05", "Demand", "orders", "Document Date=booked, Sales Document=order, Item=line, Sold-To Party=customer,"
         " Material=product, Order Quantity=quantity, Delivery Date=due, Net Value=money"),
        ("COOIS confirmations", "Shift log", "log", "Order=order, Material=product, Work center=machine,"
         " Posting Date=date, Order quantity=lot, Confirmed yield=quantity, Confirmed scrap=scrap"),
    ],
    "Business Central": [
        ("Sales Lines", "Demand", "orders", "Document No.=order, Sell-to Customer No.=customer, Line No.=line,"
         " No.=product, Description=words, Quantity=quantity, Unit Price=valuation, Line Amount=money,"
         " Quantity Shipped=delivered, Outstanding Quantity=left, Shipment Date=due"),
        ("Capacity Ledger Entries", "Shift log", "log", "Posting Date=date, Order No.=order, Work Center No.=machine,"
         " Item No.=product, Run Time=up_hours, Setup Time=setup_hours, Output Quantity=quantity,"
         " Scrap Quantity=scrap, Direct Cost=money, Entry No.=row"),
        ("Items", "Products", "items", "No.=product, Description=description, Inventory=stock, Unit Cost=valuation"),
    ],
    "Epicor": [
        ("OrderRel", "Demand", "orders", "OrderNum=order, OrderLine=line, PartNum=product, ReqDate=due,"
         " OurReqQty=quantity, OurJobShippedQty=delivered, ChangeDate=booked"),
        ("LaborDtl", "Shift log", "log", "JobNum=order, PartNum=product, ResourceID=machine, ClockInDate=date,"
         " BurdenHrs=up_hours, LaborQty=quantity, ScrapQty=scrap, EmployeeNum=line, LaborRate=valuation"),
        ("PartMtl", "Bill of materials", "bill", "PartNum=product, MtlSeq=line, MtlPartNum=component, QtyPer=quantity"),
        ("PartBin", "Products", "stock", "PartNum=product, WarehouseCode=warehouse, BinNum=one, OnhandQty=stock"),
    ],
    "AdventureWorks": [
        ("SalesOrderDetail", "Demand", "orders", "SalesOrderID=order, SalesOrderDetailID=row, OrderQty=quantity,"
         " ProductID=product, UnitPrice=valuation, LineTotal=money, OrderDate=booked, DueDate=due"),
        ("WorkOrderRouting", "Shift log", "log", "WorkOrderID=order, ProductID=product, LocationID=machine,"
         " ActualStartDate=start, ActualEndDate=end, StockedQty=quantity, PlannedCost=money"),
        ("BillOfMaterials", "Bill of materials", "bill", "BillOfMaterialsID=row, ProductAssemblyID=product,"
         " ComponentID=component, UnitMeasureCode=unit, BOMLevel=one, PerAssemblyQty=quantity"),
        ("ProductInventory", "Products", "stock", "ProductID=product, LocationID=warehouse, Bin=one, Quantity=stock,"
         " ModifiedDate=booked"),
        ("PurchaseOrderDetail", "Receipts", "purchases", "PurchaseOrderID=number, DueDate=date, OrderQty=quantity,"
         " ProductID=product, UnitPrice=valuation, LineTotal=money, ReceivedQty=received, RejectedQty=zero"),
        ("Customer", None, "customers", "CustomerID=row, Name=buyer, ModifiedDate=booked"),
    ],
    "frePPLe": [
        ("sales order", "Demand", "orders", "Name=order, Item=product, Location=one, Customer=customer,"
         " Status=status, Quantity=quantity, Due=due"),
        ("operation", "Routings", "routes", "Item=product, Resource=machine, Units per hour=rate, Location=one"),
        ("purchase order", "Receipts", "purchases", "Reference=number, Item=product, Supplier=vendor,"
         " Quantity=quantity, Ordering date=booked, Receipt date=date, Status=status"),
        ("buffer", "Products", "stock", "Item=product, Location=warehouse, Onhand=stock"),
        ("customer", None, "customers", "Name=buyer, Description=words"),
    ],
    "A shop's event log": [
        ("Production_Data", "Shift log", "log", "Case ID=order, Resource=machine, Start Timestamp=start,"
         " Complete Timestamp=end, Work Order Qty=lot, Part Desc.=product, Worker ID=worker, Qty Completed=quantity,"
         " Qty Rejected=scrap"),
        ("Backlog", "Demand", "orders", "Job=order, Part Desc.=product, Promised=due, Balance=quantity"),
    ],
    "A German shop's lists": [
        ("BDE", "Shift log", "log", "Datum=date, Schicht=shift, Maschine=machine, FA-Nr=order, Artikel=product,"
         " Sollmenge=lot, Gutmenge=quantity, Ausschuss=scrap, Laufzeit=up_hours"),
        ("Aufträge", "Demand", "orders", "Auftrag=order, Pos=line, Kunde=customer, Artikel=product, Menge=quantity,"
         " Betrag=money, Auftragsdatum=booked, Liefertermin=due"),
        ("Bestellungen", "Receipts", "purchases", "Bestellung=number, Lieferant=vendor, Artikel=product,"
         " Menge=quantity, Liefertermin=date"),
    ],
    "A Spanish shop's lists": [
        ("Partes", "Shift log", "log", "Máquina=machine, Referencia=product, OP=order, Fabricadas=quantity,"
         " Fecha inicio=start, Fecha fin=end, Extra=line"),
        ("Pedidos", "Demand", "orders", "Pedido=order, Cliente=customer, Referencia=product, Cantidad=quantity,"
         " Importe=money, Fecha pedido=booked, Fecha entrega=due"),
    ],
    "A dump with stray tables": [
        ("production", "Shift log", "log", "date=date, line=machine, sku=product, target=lot, actual=quantity"),
        ("order_lines", "Demand", "orders", "order_id=order, sku=product, ship_by=due, ordered=quantity, amount=money"),
        ("invoices", "Order history", "sales", "invoice_no=row, sku=product, invoice_date=date, qty=quantity,"
         " amount=money"),
        ("orders", None, "customers", "id=row, customer=buyer, created=booked"),
        ("activities", None, "customers", "id=row, subject=words, created=booked"),
    ],
}  # fmt: skip
