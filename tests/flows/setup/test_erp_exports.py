"""Made-up exports that all leave 50 of A and 10 of B to be ordered, most after stock and an open order."""

import io
import sqlite3
from contextlib import closing
from datetime import date, timedelta

import pandas as pd
import pytest

MONDAY = date.today() + timedelta(42 - date.today().weekday())
DUE, ARRIVES, ORDERED = MONDAY + timedelta(2), MONDAY - timedelta(6), date.today() - timedelta(9)
ORDERS = [("A", str(MONDAY), 50), ("B", str(MONDAY), 10)]

EXPORTS = {
    "sap lists": {
        "VA05.txt": "Sales Document;Item;Material;Plant;Doc. Date;Delivery Date;Order Quantity;"
        "Open quantity\n"
        f"71;10;A;1000;{ORDERED:%d.%m.%Y};{DUE:%d.%m.%Y};1.120,000;100,000\n"
        f"71;20;B;1000;{ORDERED:%d.%m.%Y};{DUE:%d.%m.%Y};10,000;10,000\n",
        "MB52.txt": "Material;Plant;Storage Location;Unrestricted;Blocked\nA;1000;0001;25;9\n"
        "A;1000;0002;5;0\n",
        "MARC.txt": "MATNR;WERKS;PLIFZ;BSTRF\nA;1000;7;10\nB;1000;14;0\n",
        "ME2M.txt": "Purchasing Document;Item;Material;Plant;Deliv. Date;Order Quantity;"
        "Still to be delivered (qty);Net price\n"
        f"45001;10;A;1000;{ARRIVES:%d.%m.%Y};50;20;3,10\n",
    },
    "sap requirements": {
        "MD04 open orders.csv": f"Material;Date;MRP element;Rec./reqd qty\nA;{DUE};Stock;30\n"
        f"A;{DUE};CusOrd;50-\n"
        f"A;{DUE};PurRqs;999\nB;{DUE};CusOrd;10-\n",
    },
    "odoo": {
        "Sales Order (sale.order).csv": "Order Reference,Status,Order Date,Delivery Date,Order Lines/Product,"
        "Order Lines/Quantity,Order Lines/Delivered Quantity\n"
        f"S1,Sales Order,{ORDERED} 10:00:00,{DUE} 12:00:00,[A] Bolt,120,20\n,,,,B,12,0\n,,,,,0,0\n"
        f"S2,Quotation,{ORDERED} 11:00:00,{DUE} 12:00:00,[A] Bolt,700,0\n,,,,B,70,0\n",
        "Product (product.template).csv": "ID,Name,Internal Reference,Sales Price,Cost,Quantity On Hand,"
        "Forecasted Quantity\n"
        "p_1,Bolt,A,9.0,3.0,30,-50\np_2,B,,9.0,2.0,2,-10\n",
        "Purchase Order (purchase.order).csv": "Order Reference,Vendor,Status,Expected Arrival,"
        "Order Lines/Product,"
        "Order Lines/Quantity,Order Lines/Received Qty\n"
        f"P1,Works,Purchase Order,{ARRIVES},[A] Bolt,50,30\nP2,Works,RFQ,{ARRIVES},[A] Bolt,900,0\n",
    },
    "erpnext": {
        "Sales Order.csv": "ID,Customer,Date,Delivery Date,Status,Item Code (Items),Delivery Date (Items),"
        "Quantity (Items),"
        f"Delivered Qty (Items)\nSO-1,North,{ORDERED},{DUE + timedelta(30)},To Deliver and "
        f"Bill,A,{DUE},120,20\n"
        f",,,,,B,{DUE},10,0\nSO-2,North,{ORDERED},{DUE},Closed,A,{DUE},500,0\n",
        "Item.csv": "ID,Item Name,Lead Time in days,Minimum Order Qty,Valuation Rate\nA,Bolt,7,0,3\n"
        "B,Nut,7,5,2\n",
        "Bin.csv": "Item Code,Warehouse,Actual Qty,Projected Qty\nA,Stores,25,0\nA,Line,5,0\n",
        "Purchase Order.csv": "ID,Supplier,Date,Item Code (Items),Required By (Items),Quantity (Items),"
        "Received Qty (Items)\n"
        f"PO-1,Works,{ORDERED},A,{ARRIVES},50,30\n",
    },
    "business central": {
        "Sales Lines.csv": "Document Type,Document No.,Type,No.,Shipment Date,Quantity,Outstanding Quantity\n"
        f"Order,1,Item,A,{DUE},120,100\nOrder,1,Item,B,{DUE},10,10\nOrder,1,G/L Account,6110,{DUE},1,1\n"
        f"Quote,2,Item,A,{DUE},700,700\n",
        "Items.csv": "No.,Description,Inventory,Unit Cost,Unit Price,Vendor No.\nA,Bolt,30,3,9,V1\n"
        "B,Nut,0,2,9,V1\n",
        "Purchase Lines.csv": "Document No.,No.,Expected Receipt Date,Quantity,Outstanding Quantity\n"
        f"P1,A,{ARRIVES},50,20\n",
    },
    "dynamics 365, in files whose names say nothing": {
        "1.csv": f"SALESORDERNUMBER,ITEMNUMBER,REQUESTEDSHIPPINGDATE,ORDEREDSALESQUANTITY\nS1,A,{DUE},100\n"
        f"S1,B,{DUE},10\n",
        "2.csv": "Item number,Physical inventory\nA,30\nB,0\n",
        "3.csv": f"PURCHASEORDERNUMBER,ITEMNUMBER,CONFIRMEDDELIVERYDATE,ORDEREDPURCHASEQUANTITY\n"
        f"P1,A,{ARRIVES},20\n",
    },
}


def tables_of(name):
    return {file[:-4]: pd.read_csv(io.StringIO(text)) for file, text in EXPORTS[name].items()}


@pytest.mark.parametrize("name", EXPORTS)
def test_init_one_edit_and_run_give_the_right_orders(newcomer, name):
    newcomer.save(EXPORTS[name])
    assert newcomer.init().count("# QUESTION") == 1
    assert (newcomer.settings["as_of"], newcomer.settings["guard"]) == ("today", "refuse")
    assert newcomer.orders() == ORDERS


def test_from_a_workbook(newcomer):
    with pd.ExcelWriter("book.xlsx") as writer:
        for name, frame in tables_of("erpnext").items():
            frame.to_excel(writer, sheet_name=name, index=False, startrow=2)
    newcomer.init("book.xlsx")
    assert newcomer.orders() == ORDERS


def test_from_a_database(newcomer):
    with closing(sqlite3.connect("erp.db")) as database:
        for name, frame in tables_of("business central").items():
            frame.to_sql(name, database, index=False)
    newcomer.init("sqlite:///erp.db")
    assert newcomer.orders() == ORDERS


def test_from_parquet(newcomer):
    for name, frame in tables_of("business central").items():
        frame.to_parquet(f"export/{name}.parquet")
    newcomer.init()
    assert newcomer.orders() == ORDERS


def test_with_a_list_of_suppliers_and_a_shelf_life(newcomer):
    newcomer.save(
        {
            "sales orders.csv": f"Item Code,Delivery Date,Qty\nA,{DUE},80\n",
            "Item.csv": "Item Code,Actual Qty,Shelf Life In Days\nA,30,400\n",
            "prices.csv": "Item Code,Vendor,Price,Delivery Lead Time\nA,Slow,1,300\nA,Quick,1.01,7\n",
        }
    )
    assert 'columns.shelf_life_days = "Shelf Life In Days"' in newcomer.init()
    assert newcomer.orders() == ORDERS[:1]
