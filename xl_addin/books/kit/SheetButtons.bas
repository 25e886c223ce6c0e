' The buttons of this workbook. The lifecore add-in does their work, in Excel or in Calc.
' There is no Option Explicit, since the module Lifecore exists in Calc alone.

{{macros}}
Private Sub Press(ByVal button As String)
    On Error GoTo notInstalled
    If InCalc() Then
        Lifecore.LifecorePress button
    Else
        Application.Run Workbooks("lifecore.xlam").Name & "!LifecorePress", button
    End If
    Exit Sub
notInstalled:
    MsgBox "This button needs the lifecore add-in. Close this program, and run in a terminal:" _
        & vbLf & vbLf & IIf(InCalc(), "lifecore install --calc", "lifecore install") & vbLf & vbLf _
        & "If it is installed already, 'lifecore doctor' finds what is wrong.", _
        vbExclamation, "lifecore"
End Sub

Private Function InCalc() As Boolean
    Dim host As Object
    Set host = Application
    On Error Resume Next
    InCalc = (host.ImplementationName <> "")
End Function
