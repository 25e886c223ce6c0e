' What the ribbon and the buttons on a sheet call.
Option Explicit

Public Python As New Bridge

Public Sub LifecoreRibbon(ByVal control As Object)
    LifecorePress control.Tag
End Sub

Public Sub LifecorePress(ByVal button As String)
    If Not ActiveWorkbook Is Nothing Then ThisWorkbook.Reconnect ActiveWorkbook
    Python.Press button
End Sub
