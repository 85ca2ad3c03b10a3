"""Reads items from an ERP and writes their lots back.

`sync` knows no ERP. A connector is one file that implements its `Erp`.
"""
