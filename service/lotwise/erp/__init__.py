"""Reads a plant from an ERP, and writes its lots and rules back.

`nightly` and `steady_lots` know no ERP. Each system has a package that implements `Connector`.
"""
