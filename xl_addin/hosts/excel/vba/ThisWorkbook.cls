' Help in the function wizard, and workbooks whose formulas have lost their way to this add-in.
' The add-in's one sheet has a row for each function: name, category, summary, and arguments' help.
Option Explicit

Private WithEvents host As Application
Private described As Boolean

Private Sub Workbook_Open()
    Dim book As Workbook
    Set host = Application
    For Each book In Application.Workbooks
        Reconnect book
    Next book
    DescribeFunctions
End Sub

Private Sub host_WorkbookOpen(ByVal Wb As Workbook)
    If Not Wb.IsAddin Then Reconnect Wb
End Sub

Private Sub host_WorkbookActivate(ByVal Wb As Workbook)
    DescribeFunctions
End Sub

' MacroOptions fails while no workbook is showing, as at start-up, so this is tried until it works.
Private Sub DescribeFunctions()
    Dim table As Variant, helps() As String, r As Long, c As Long
    If described Then Exit Sub
    On Error GoTo later
    table = Me.Worksheets(1).UsedRange.Value2
    For r = 1 To UBound(table, 1)
        For c = 4 To UBound(table, 2)
            If IsEmpty(table(r, c)) Then Exit For
            ReDim Preserve helps(0 To c - 4)
            helps(c - 4) = table(r, c)
        Next c
        Application.MacroOptions Macro:="'" & Me.Name & "'!" & table(r, 1), _
            Description:=table(r, 3), Category:=table(r, 2), ArgumentDescriptions:=helps
    Next r
    described = True
later:
    Me.Saved = True
End Sub

Public Sub Reconnect(ByVal book As Workbook)
    Dim sheet As Worksheet, table As Variant
    table = Me.Worksheets(1).UsedRange.Value2
    Relink book
    For Each sheet In book.Worksheets
        ReenterUnresolved sheet, table
    Next sheet
End Sub

' A workbook that was saved on another machine names that machine's copy of the add-in.
Private Sub Relink(ByVal book As Workbook)
    Dim links As Variant, link As Variant
    On Error GoTo leave
    links = book.LinkSources(xlExcelLinks)
    If IsEmpty(links) Then Exit Sub
    For Each link In links
        If LCase$("\" & link) Like "*[\/]lifecore.xlam" And LCase$(link) <> LCase$(Me.FullName) Then
            book.ChangeLink link, Me.FullName, xlLinkTypeExcelLinks
        End If
    Next link
leave:
End Sub

Private Sub ReenterUnresolved(ByVal sheet As Worksheet, ByRef table As Variant)
    Dim cell As Range
    On Error GoTo leave ' as SpecialCells does when it finds nothing
    For Each cell In sheet.UsedRange.SpecialCells(xlCellTypeFormulas, xlErrors)
        If CStr(cell.Value2) = CStr(CVErr(xlErrName)) Then
            If CallsLifecore(cell.Formula, table) Then Reenter cell
        End If
    Next cell
leave:
End Sub

Private Function CallsLifecore(ByVal formulaText As String, ByRef table As Variant) As Boolean
    Dim r As Long
    For r = 1 To UBound(table, 1)
        If InStr(1, formulaText, table(r, 1) & "(", vbTextCompare) > 0 Then CallsLifecore = True
    Next r
End Function

' Formula2 keeps a formula spilling. An Excel that lacks it has only Formula.
Private Sub Reenter(ByVal cell As Object)
    On Error Resume Next
    If cell.HasArray Then
        cell.CurrentArray.FormulaArray = Bare(cell.FormulaArray)
    Else
        cell.Formula2 = Bare(cell.Formula2)
        If Err.Number = 438 Then cell.Formula = Bare(cell.Formula)
    End If
End Sub

Private Function Bare(ByVal formulaText As String) As String
    Bare = Replace(formulaText, "_xludf.", "", 1, -1, vbTextCompare)
End Function
