C     Adjusts three measured angles so that they add up to 180 degrees.
C     An ordinary LAPACK program, with a workspace query.
      PROGRAM TRIANG
      IMPLICIT NONE
      INTEGER INFO, LWORK
      DOUBLE PRECISION A(3,3), B(1,3), C(3), D(1), X(3), WORK(1000)
      EXTERNAL DGGLSE
      DATA A /1D0, 3*0D0, 1D0, 3*0D0, 1D0/, B /3*1D0/
      DATA C /50.2D0, 60.2D0, 70.2D0/, D /180D0/

      CALL DGGLSE(3, 3, 1, A, 3, B, 1, C, D, X, WORK, -1, INFO)
      LWORK = MIN(INT(WORK(1)), 1000)
      CALL DGGLSE(3, 3, 1, A, 3, B, 1, C, D, X, WORK, LWORK, INFO)
      IF (INFO .NE. 0) STOP 1
      WRITE (*, '(A, 3F12.8)') 'angles', X
      WRITE (*, '(A, F12.8)') 'squares', C(3)**2
      END
