' What the ribbon and the buttons on a sheet call.
Option Explicit

Public Python As New Bridge
Public Reconnector As New Reconnection

Public Sub LifecoreRibbon(ByVal control As Object)
    LifecorePress control.Tag
End Sub

Public Sub LifecorePress(ByVal button As String)
    Python.ForgetFailedStart
    If Not ActiveWorkbook Is Nothing Then Python.Tell Reconnector.Reconnect(ActiveWorkbook, False)
    Python.Press button
End Sub

' Python calls this while it writes results, since pywin32 can't send an error value.
Public Sub LifecoreNotAvailable(ByVal cell As Object)
    cell.Value2 = CVErr(xlErrNA)
End Sub
