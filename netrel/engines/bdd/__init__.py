"""Binary decision diagrams (BDDs) for fault trees and reliability block diagrams."""
